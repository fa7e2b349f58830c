# The table of contents is in workflow/, where the workflow catalog and snakedeploy expect it.
include: "workflow/Snakefile"


# An included file cannot name the default target.
rule default:
    default_target: True
    input:
        rules.all.input,
