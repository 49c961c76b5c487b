"""Pre-selection, factors, then a regression, after Chinn, Meunier and Stumpner (2023)."""
