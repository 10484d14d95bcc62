"""The sentences that pages, reports and mails share."""
