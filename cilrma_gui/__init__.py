"""The desktop app."""

import logging

APP_NAME = "Consistent ILRMA Explorer"

log = logging.getLogger("cilrma")
