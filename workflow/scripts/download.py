import sys

if __name__ == "__main__":
    sys.path[:0] = snakemake.params.paths["source"]
    from prcd.pipeline.runtime.process import prepare_process

    prepare_process(snakemake.log[0], snakemake.params.paths["folders"])
    from prcd.data.public.download import download

    download(snakemake.wildcards.file, snakemake.output[0], snakemake.params.server)
