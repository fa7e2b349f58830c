"""What any fit leaves behind: its graphs, its dynamics in the data's units, files and exports."""
