"""What to analyze: settings, compile database, flags and file discovery."""
