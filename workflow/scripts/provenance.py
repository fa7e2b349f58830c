import sys

if __name__ == "__main__":
    sys.path[:0] = snakemake.params.paths["source"]
    from prcd.pipeline.runtime.process import prepare_process

    prepare_process(snakemake.log[0], snakemake.params.paths["folders"])
    from prcd.pipeline.stages.provenance import write_provenance

    write_provenance(snakemake.input.plan, snakemake.output[0])
