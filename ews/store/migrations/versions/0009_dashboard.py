"""What the dashboard needs to answer quickly."""

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    pass
