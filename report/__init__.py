"""The HTML report and the exports, made from the published tables alone. Internal."""
