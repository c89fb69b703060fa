<?xml version="1.0" encoding="UTF-8"?>
<instance>
  <presentation name="dinner" format="XCSP 2.1_FRODO" maximize="true">
    Choose the most enjoyable menu: symbolic values, and decimal and negative utilities.
  </presentation>
  <domains nbDomains="3">
    <domain name="starters" nbValues="3">soup salad oysters</domain>
    <domain name="mains" nbValues="3">fish lamb risotto</domain>
    <domain name="drinks" nbValues="3">red white water</domain>
  </domains>
  <variables nbVariables="3">
    <variable name="starter" domain="starters"/>
    <variable name="main" domain="mains"/>
    <variable name="drink" domain="drinks"/>
  </variables>
  <relations nbRelations="3">
    <relation name="courses" arity="2" nbTuples="4" semantics="soft" defaultCost="1">
      2.5: oysters lamb|salad risotto | -0.75: oysters fish | -infinity: soup risotto
    </relation>
    <relation name="with-main" arity="2" nbTuples="4" semantics="soft" defaultCost="0">
      3: lamb red|fish white | 1.25: risotto white | -2: fish red
    </relation>
    <relation name="with-starter" arity="2" nbTuples="2" semantics="soft" defaultCost="0.5">
      2: oysters white | -3: oysters red
    </relation>
  </relations>
  <constraints nbConstraints="3">
    <constraint name="courses" arity="2" scope="starter main" reference="courses"/>
    <constraint name="with-main" arity="2" scope="main drink" reference="with-main"/>
    <constraint name="with-starter" arity="2" scope="starter drink" reference="with-starter"/>
  </constraints>
</instance>
