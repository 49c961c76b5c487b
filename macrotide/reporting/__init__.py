"""The HTML report, made from warehouse tables."""
