"""The Dash dashboard. It reads through ews.store and computes no score."""
