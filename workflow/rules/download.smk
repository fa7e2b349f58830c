rule download:
    """Fetch all the public data into `data_dir`. Nothing else asks for this rule."""
    input:
        [STUDY.data_folder / file for file in origins()],


# Otherwise the public files are plain inputs, which no flag can delete or fetch.
if DOWNLOADING:

    rule download_file:
        """Fetch one file from its pinned commit, and check its checksum."""
        output:
            update(str(STUDY.data_folder / "{file}")),
        log:
            "results/logs/download/{file}.log",
        wildcard_constraints:
            file="|".join(map(re.escape, origins())),
        localrule: True
        conda:
            "../../envs/workflow.yaml"
        params:
            paths=search_paths,
            credit=lambda wildcards: credit(wildcards.file),
            server=lambda wildcards, resources: CONFIG.download_from,
        message:
            "{params.credit}"
        script:
            "../scripts/download.py"
