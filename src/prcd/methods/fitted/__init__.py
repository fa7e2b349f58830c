"""What a fit leaves behind: its typed result, with its edges and its system, files and exports."""
