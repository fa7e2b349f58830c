import sys

if __name__ == "__main__":
    sys.path[:0] = snakemake.params.paths["source"]
    from prcd.pipeline.runtime.process import prepare_process

    prepare_process(snakemake.log[0], snakemake.params.paths["folders"])
    from prcd.pipeline.answers.run import write_experiment

    name, output = snakemake.wildcards.name, snakemake.output[0]
    write_experiment(name, snakemake.params.data, output, snakemake.threads)
