"""The desktop app."""

APP_NAME = "Consistent ILRMA Explorer"
