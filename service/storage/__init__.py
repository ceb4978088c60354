"""Looking after what is stored: backups, and the room that it takes."""
