import sys

if __name__ == "__main__":
    sys.path[:0] = snakemake.params.paths["source"]
    from prcd.pipeline.runtime.process import prepare_process

    prepare_process(snakemake.log[0], snakemake.params.paths["folders"])
    from prcd.pipeline.stages.figures import draw_figure

    draw_figure(dict(snakemake.input.items()), snakemake.output)
