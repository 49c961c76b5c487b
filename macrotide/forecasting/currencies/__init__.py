"""Exchange-rate models and carry portfolios.

Every rate is in units of a currency per unit of the base currency: a rise is a stronger base.
"""
