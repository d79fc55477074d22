"""The engine: schemas, formulation, search and audit. No HTTP, SQL or Celery."""

__version__ = "0.1.0"
