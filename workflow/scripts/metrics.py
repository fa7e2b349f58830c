import sys

if __name__ == "__main__":
    sys.path[:0] = snakemake.params.paths["source"]
    from prcd.pipeline.runtime.process import prepare_process

    prepare_process(snakemake.log[0], snakemake.params.paths["folders"])
    from prcd.pipeline.stages.metrics import write_metrics

    write_metrics(
        snakemake.input.plan,
        [*snakemake.input.data, *snakemake.input.fits],
        snakemake.input.choices,
        snakemake.output.metrics,
    )
