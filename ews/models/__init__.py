"""The models that turn variables into scores."""
