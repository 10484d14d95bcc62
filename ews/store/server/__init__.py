"""The database as a whole: the embedded server, backup, restore and pruning."""
