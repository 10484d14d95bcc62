"""Generated companies, for trying the product and for measuring its speed. Never evidence of accuracy."""
