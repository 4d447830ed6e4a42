"""Next-failure forecasts: the physical model, the BP-LSTM that corrects it, and their backtest. Internal."""
