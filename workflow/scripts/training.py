import sys

if __name__ == "__main__":
    sys.path[:0] = snakemake.params.paths["source"]
    from prcd.pipeline.runtime.process import prepare_process

    prepare_process(snakemake.log[0], snakemake.params.paths["folders"])
    from prcd.methods.prcd_bayes.training.fitting import train

    train(snakemake.output[0], n_jobs=snakemake.threads)
