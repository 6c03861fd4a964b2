"""Sound that goes one way only: from a line into a microphone, by way of a loudspeaker."""
