"""The first tables."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
TIME = sa.DateTime(timezone=True)


def upgrade() -> None:
    op.create_table(
        "api_keys",
        sa.Column("seq", SERIAL, nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("created_at", TIME, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("role", sa.Text(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("revoked_at", TIME, nullable=True),
        sa.PrimaryKeyConstraint("seq", name="pk_api_keys"),
        sa.UniqueConstraint("digest", name="uq_api_keys_digest"),
        sa.UniqueConstraint("id", name="uq_api_keys_id"),
    )
    op.create_table(
        "definitions",
        sa.Column("seq", SERIAL, nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("created_at", TIME, nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("latest_revision", sa.Integer(), nullable=False),
        sa.Column("deleted_at", TIME, nullable=True),
        sa.PrimaryKeyConstraint("seq", name="pk_definitions"),
        sa.UniqueConstraint("id", name="uq_definitions_id"),
    )
    op.create_index("ix_definitions_kind_seq", "definitions", ["kind", "seq"])
    op.create_table(
        "processes",
        sa.Column("role", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("seen_at", TIME, nullable=False),
        sa.PrimaryKeyConstraint("role", "name", name="pk_processes"),
    )
    op.create_table(
        "schedules",
        sa.Column("seq", SERIAL, nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("created_at", TIME, nullable=False),
        sa.Column("spec", sa.JSON(), nullable=False),
        sa.Column("next_due_at", TIME, nullable=True),
        sa.PrimaryKeyConstraint("seq", name="pk_schedules"),
        sa.UniqueConstraint("id", name="uq_schedules_id"),
    )
    op.create_index("ix_schedules_next_due_at", "schedules", ["next_due_at"])
    op.create_table(
        "studies",
        sa.Column("seq", SERIAL, nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("created_at", TIME, nullable=False),
        sa.Column("name", sa.Text(), nullable=True),
        sa.Column("description", sa.Text(), nullable=True),
        sa.Column("idempotency_key", sa.Text(), nullable=True),
        sa.Column("request_digest", sa.Text(), nullable=True),
        sa.PrimaryKeyConstraint("seq", name="pk_studies"),
        sa.UniqueConstraint("id", name="uq_studies_id"),
        sa.UniqueConstraint("idempotency_key", name="uq_studies_idempotency_key"),
    )
    op.create_table(
        "tallies",
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("outcome", sa.Text(), nullable=False),
        sa.Column("within_s", sa.Double(), nullable=False),
        sa.Column("runs", sa.BigInteger(), nullable=False),
        sa.Column("total_s", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("state", "outcome", "within_s", name="pk_tallies"),
    )
    op.create_table(
        "revisions",
        sa.Column("seq", SERIAL, nullable=False),
        sa.Column("definition_seq", SERIAL, nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("created_at", TIME, nullable=False),
        sa.Column("name", sa.Text(), nullable=True),
        sa.Column("starts_at", TIME, nullable=True),
        sa.Column("content", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["definition_seq"], ["definitions.seq"], name="fk_revisions_definition_seq", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("seq", name="pk_revisions"),
        sa.UniqueConstraint("definition_seq", "number", name="uq_revisions_definition_seq_number"),
    )
    op.create_index("ix_revisions_starts_at", "revisions", ["starts_at"])
    op.create_table(
        "runs",
        sa.Column("seq", SERIAL, nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("created_at", TIME, nullable=False),
        sa.Column("name", sa.Text(), nullable=True),
        sa.Column("method", sa.Text(), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.Column("rank", sa.Integer(), nullable=False),
        sa.Column("study_id", sa.Text(), nullable=True),
        sa.Column("parameters", sa.JSON(), nullable=False),
        sa.Column("schedule_id", sa.Text(), nullable=True),
        sa.Column("deadline_at", TIME, nullable=True),
        sa.Column("queued_at", TIME, nullable=False),
        sa.Column("started_at", TIME, nullable=True),
        sa.Column("finished_at", TIME, nullable=True),
        sa.Column("attempts", sa.Integer(), nullable=False),
        sa.Column("lost_attempts", sa.Integer(), nullable=False),
        sa.Column("worker", sa.Text(), nullable=True),
        sa.Column("lease_expires_at", TIME, nullable=True),
        sa.Column("cancel_requested", sa.Boolean(), nullable=False),
        sa.Column("yield_requested", sa.Boolean(), nullable=False),
        sa.Column("engine_version", sa.Text(), nullable=True),
        sa.Column("stage", sa.Text(), nullable=True),
        sa.Column("has_result", sa.Boolean(), nullable=False),
        sa.Column("has_schedule", sa.Boolean(), nullable=False),
        sa.Column("outcome", sa.Text(), nullable=True),
        sa.Column("objective", sa.Double(), nullable=True),
        sa.Column("bound", sa.Double(), nullable=True),
        sa.Column("gap", sa.Double(), nullable=True),
        sa.Column("costs", sa.JSON(), nullable=False),
        sa.Column("labels", sa.JSON(), nullable=False),
        sa.Column("inputs", sa.JSON(), nullable=False),
        sa.Column("idempotency_key", sa.Text(), nullable=True),
        sa.Column("request_digest", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["study_id"], ["studies.id"], name="fk_runs_study_id"),
        sa.PrimaryKeyConstraint("seq", name="pk_runs"),
        sa.UniqueConstraint("id", name="uq_runs_id"),
        sa.UniqueConstraint("idempotency_key", name="uq_runs_idempotency_key"),
    )
    op.create_index("ix_runs_name_seq", "runs", ["name", "seq"])
    op.create_index("ix_runs_outcome_seq", "runs", ["outcome", "seq"])
    op.create_index("ix_runs_schedule_id_seq", "runs", ["schedule_id", "seq"])
    op.create_index("ix_runs_state_rank_seq", "runs", ["state", "rank", "seq"])
    op.create_index("ix_runs_state_seq", "runs", ["state", "seq"])
    op.create_index("ix_runs_study_id_seq", "runs", ["study_id", "seq"])
    op.create_table(
        "firings",
        sa.Column("seq", SERIAL, nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("created_at", TIME, nullable=False),
        sa.Column("schedule_seq", SERIAL, nullable=False),
        sa.Column("due_at", TIME, nullable=True),
        sa.Column("operating_day", sa.Date(), nullable=False),
        sa.Column("waiting", sa.Boolean(), nullable=False),
        sa.Column("failure", sa.Text(), nullable=True),
        sa.Column("notes", sa.JSON(), nullable=False),
        sa.Column("scenario", sa.Text(), nullable=True),
        sa.Column("previous_run_id", sa.Text(), nullable=True),
        sa.Column("run_id", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name="fk_firings_run_id", ondelete="SET NULL"),
        sa.ForeignKeyConstraint(
            ["schedule_seq"], ["schedules.seq"], name="fk_firings_schedule_seq", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("seq", name="pk_firings"),
        sa.UniqueConstraint("id", name="uq_firings_id"),
        sa.UniqueConstraint("schedule_seq", "due_at", name="uq_firings_schedule_seq_due_at"),
    )
    op.create_index("ix_firings_run_id", "firings", ["run_id"])
    op.create_index("ix_firings_schedule_seq_operating_day", "firings", ["schedule_seq", "operating_day"])
    op.create_index("ix_firings_waiting", "firings", ["waiting"])
    op.create_table(
        "run_documents",
        sa.Column("run_seq", SERIAL, nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("content", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["run_seq"], ["runs.seq"], name="fk_run_documents_run_seq", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("run_seq", "kind", name="pk_run_documents"),
    )
    op.create_table(
        "run_events",
        sa.Column("seq", SERIAL, nullable=False),
        sa.Column("run_seq", SERIAL, nullable=False),
        sa.Column("at", TIME, nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("data", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["run_seq"], ["runs.seq"], name="fk_run_events_run_seq", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("seq", name="pk_run_events"),
    )
    op.create_index("ix_run_events_run_seq_seq", "run_events", ["run_seq", "seq"])
    op.create_table(
        "run_tags",
        sa.Column("tag", sa.Text(), nullable=False),
        sa.Column("run_seq", SERIAL, nullable=False),
        sa.ForeignKeyConstraint(["run_seq"], ["runs.seq"], name="fk_run_tags_run_seq", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("tag", "run_seq", name="pk_run_tags"),
    )
    op.create_index("ix_run_tags_run_seq", "run_tags", ["run_seq"])
