"""Many instances: finding them, solving each in isolation, storing the rows, and checking them."""
