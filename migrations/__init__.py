"""Alembic migrations. They ship in the wheel, and every process applies them as it starts."""
