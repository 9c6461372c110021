"""`match`, which finds the sites of whole queries, and `amplify`, which pairs the sites of primers."""
