"""API keys. Only a hash is stored; a key is 256 random bits, so a slow hash would add nothing."""

import hashlib
import secrets
from collections.abc import Sequence

from sqlalchemy import or_, select
from sqlalchemy.orm import Session

from store.database import utc_now
from store.lookup import Conflict, NotFound
from store.tables import ApiKey, Role

_ACTIVE = ApiKey.revoked_at.is_(None)


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


def create(session: Session, name: str, role: Role) -> str:
    """The new key, which can never be read back."""
    if session.scalar(select(ApiKey).where(_ACTIVE, ApiKey.name == name)):
        raise Conflict(f"there is already a key named '{name}'")
    secret = f"gck_{secrets.token_urlsafe(32)}"
    session.add(ApiKey(name=name, role=role, digest=_digest(secret)))
    return secret


def role_of(session: Session, secret: str) -> Role | None:
    return session.scalar(select(ApiKey.role).where(_ACTIVE, ApiKey.digest == _digest(secret)))


def required(session: Session) -> bool:
    """Revoked keys count: revoking the last one must lock the service, not open it."""
    return session.scalar(select(ApiKey.seq).limit(1)) is not None


def every(session: Session) -> Sequence[ApiKey]:
    return session.scalars(select(ApiKey).order_by(ApiKey.seq)).all()


def revoke(session: Session, name_or_id: str) -> None:
    key = session.scalar(
        select(ApiKey).where(_ACTIVE, or_(ApiKey.name == name_or_id, ApiKey.id == name_or_id))
    )
    if key is None:
        raise NotFound("active key", name_or_id)
    key.revoked_at = utc_now()


def purge(session: Session) -> int:
    revoked = [key for key in every(session) if key.revoked_at]
    for key in revoked:
        session.delete(key)
    return len(revoked)
