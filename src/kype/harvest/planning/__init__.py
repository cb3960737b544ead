"""Planning a season on the FRAM-compatible model."""

from kype.harvest.planning.stock_map import STOCK_MAP, StockProjections, project_stocks

__all__ = ["STOCK_MAP", "StockProjections", "project_stocks"]
