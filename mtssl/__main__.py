from mtssl.cli import main

main()
