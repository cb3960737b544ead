"""How official forecasts have done, and what their history alone can add to them."""
