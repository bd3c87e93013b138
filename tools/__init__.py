"""Commands for those who maintain the course. Run each from the checkout, as `python -m tools.NAME`."""
