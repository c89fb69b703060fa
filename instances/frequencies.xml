<?xml version="1.0" encoding="UTF-8"?>
<instance>
  <presentation name="frequencies" format="XCSP 2.1" type="WCSP">
    Give ten radio links frequencies far enough apart.
  </presentation>
  <domains nbDomains="1">
    <domain name="band" nbValues="6">10 20 30 40 50 60</domain>
  </domains>
  <variables nbVariables="10">
    <variable name="link0" domain="band"/>
    <variable name="link1" domain="band"/>
    <variable name="link2" domain="band"/>
    <variable name="link3" domain="band"/>
    <variable name="link4" domain="band"/>
    <variable name="link5" domain="band"/>
    <variable name="link6" domain="band"/>
    <variable name="link7" domain="band"/>
    <variable name="link8" domain="band"/>
    <variable name="link9" domain="band"/>
  </variables>
  <relations nbRelations="3">
    <relation name="far" arity="2" nbTuples="16" semantics="soft" defaultCost="0">
      3: 10 10|10 20|20 10|20 20|20 30|30 20|30 30|30 40|40 30|40 40|40 50|50 40|50 50|50 60|60 50|60 60
    </relation>
    <relation name="near" arity="2" nbTuples="24" semantics="soft" defaultCost="0">
      7: 10 10|10 20|10 30|20 10|20 20|20 30|20 40|30 10|30 20|30 30|30 40|30 50|40 20|40 30|40 40|40 50|40 60|50 30|50 40|50 50|50 60|60 40|60 50|60 60
    </relation>
    <relation name="same-mast" arity="2" nbTuples="6" semantics="soft" defaultCost="0">
      infinity: 10 10|20 20|30 30|40 40|50 50|60 60
    </relation>
  </relations>
  <constraints nbConstraints="35" maximalCost="1000">
    <constraint name="link0-link1" arity="2" scope="link0 link1" reference="near"/>
    <constraint name="link0-link2" arity="2" scope="link0 link2" reference="far"/>
    <constraint name="link0-link3" arity="2" scope="link0 link3" reference="far"/>
    <constraint name="link0-link4" arity="2" scope="link0 link4" reference="far"/>
    <constraint name="link0-link5" arity="2" scope="link0 link5" reference="near"/>
    <constraint name="link0-link7" arity="2" scope="link0 link7" reference="far"/>
    <constraint name="link0-link8" arity="2" scope="link0 link8" reference="far"/>
    <constraint name="link0-link9" arity="2" scope="link0 link9" reference="same-mast"/>
    <constraint name="link1-link3" arity="2" scope="link1 link3" reference="near"/>
    <constraint name="link1-link5" arity="2" scope="link1 link5" reference="near"/>
    <constraint name="link1-link6" arity="2" scope="link1 link6" reference="far"/>
    <constraint name="link1-link7" arity="2" scope="link1 link7" reference="far"/>
    <constraint name="link1-link8" arity="2" scope="link1 link8" reference="far"/>
    <constraint name="link2-link3" arity="2" scope="link2 link3" reference="far"/>
    <constraint name="link2-link4" arity="2" scope="link2 link4" reference="same-mast"/>
    <constraint name="link2-link5" arity="2" scope="link2 link5" reference="near"/>
    <constraint name="link2-link6" arity="2" scope="link2 link6" reference="far"/>
    <constraint name="link2-link7" arity="2" scope="link2 link7" reference="near"/>
    <constraint name="link2-link8" arity="2" scope="link2 link8" reference="far"/>
    <constraint name="link2-link9" arity="2" scope="link2 link9" reference="far"/>
    <constraint name="link3-link4" arity="2" scope="link3 link4" reference="far"/>
    <constraint name="link3-link8" arity="2" scope="link3 link8" reference="far"/>
    <constraint name="link4-link5" arity="2" scope="link4 link5" reference="far"/>
    <constraint name="link4-link7" arity="2" scope="link4 link7" reference="near"/>
    <constraint name="link4-link8" arity="2" scope="link4 link8" reference="near"/>
    <constraint name="link4-link9" arity="2" scope="link4 link9" reference="same-mast"/>
    <constraint name="link5-link6" arity="2" scope="link5 link6" reference="far"/>
    <constraint name="link5-link7" arity="2" scope="link5 link7" reference="far"/>
    <constraint name="link5-link8" arity="2" scope="link5 link8" reference="same-mast"/>
    <constraint name="link5-link9" arity="2" scope="link5 link9" reference="near"/>
    <constraint name="link6-link7" arity="2" scope="link6 link7" reference="same-mast"/>
    <constraint name="link6-link9" arity="2" scope="link6 link9" reference="near"/>
    <constraint name="link7-link8" arity="2" scope="link7 link8" reference="same-mast"/>
    <constraint name="link7-link9" arity="2" scope="link7 link9" reference="far"/>
    <constraint name="link8-link9" arity="2" scope="link8 link9" reference="far"/>
  </constraints>
</instance>
