"""The steps that join extractors, warehouse, text and forecasting, and the Prefect flows over them."""
