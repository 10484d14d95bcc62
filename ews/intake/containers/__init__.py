"""From bytes to sheets of text: archives, encodings, CSV, workbooks and XML."""
