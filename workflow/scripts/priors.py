import sys

if __name__ == "__main__":
    sys.path[:0] = snakemake.params.paths["source"]
    from prcd.pipeline.runtime.process import prepare_process

    prepare_process(snakemake.log[0], snakemake.params.paths["folders"])
    from prcd.pipeline.stages.fingerprints import require_published_inputs
    from prcd.pipeline.stages.priors import make_priors

    make_priors(
        snakemake.params.job | {"rule": snakemake.rule}, snakemake.input.data, snakemake.output[0]
    )
    require_published_inputs(snakemake.params.job, "prior", snakemake.output[0])
