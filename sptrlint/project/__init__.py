"""What to analyze: settings, compile database, flags and file discovery."""

from sptrlint.project.loading import Project, load_project, load_projects

__all__ = ["Project", "load_project", "load_projects"]
