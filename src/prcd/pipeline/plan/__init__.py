"""From experiments to tasks, and from tasks to the chunks and tables that jobs make."""
