from pimc_gpu.cli.main import main

main(prog_name="pimc-gpu")
