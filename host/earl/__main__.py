from earl.cli.main import main

main(prog_name="earl")
