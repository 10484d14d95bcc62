"""The two-step LSTM."""
