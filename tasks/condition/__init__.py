"""The condition step: readings, and what is learnt from them."""
