import sys

if __name__ == "__main__":
    sys.path[:0] = snakemake.params.paths["source"]
    from prcd.pipeline.runtime.process import prepare_process

    prepare_process(snakemake.log[0], snakemake.params.paths["folders"])
    from prcd.pipeline.stages.data import make_data
    from prcd.pipeline.stages.fingerprints import require_published_inputs

    make_data(snakemake.params.job | {"rule": snakemake.rule}, snakemake.output[0])
    require_published_inputs(snakemake.params.job, "data", snakemake.output[0])
