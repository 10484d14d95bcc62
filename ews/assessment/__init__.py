"""From facts to an assessment, with no database. Updates, quarters, `ews assess` and training share it."""
