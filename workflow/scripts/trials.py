import sys

if __name__ == "__main__":
    sys.path[:0] = snakemake.params.paths["source"]
    from prcd.pipeline.runtime.process import prepare_process

    prepare_process(snakemake.log[0], snakemake.params.paths["folders"])
    from prcd.evaluate.trials import write_trials

    write_trials(snakemake.wildcards.experiment, snakemake.input.metrics, snakemake.output[0])
