"""Clients of the public registers. Only `ews sync` and its DAG call them."""
