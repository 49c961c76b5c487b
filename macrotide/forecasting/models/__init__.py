"""Forecasting models. `base` defines the interface and `registry` names them."""
