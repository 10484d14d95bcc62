"""Which crossings raise an alert, and how alerts are worded and sent. Nothing here reads the store."""
