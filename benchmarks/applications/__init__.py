"""Models from applications, and a benchmark of two of them."""

from benchmarks.applications.models import interdiction_model, market_model, toll_model

__all__ = ["interdiction_model", "market_model", "toll_model"]
