from jaxlife.cli import main

main()
