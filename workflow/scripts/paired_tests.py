import sys

if __name__ == "__main__":
    sys.path[:0] = snakemake.params.paths["source"]
    from prcd.pipeline.runtime.process import prepare_process

    prepare_process(snakemake.log[0], snakemake.params.paths["folders"])
    from prcd.pipeline.stages.paired_tests import write_paired_tests

    write_paired_tests(snakemake.input.plan, snakemake.input.metrics, snakemake.output.table)
