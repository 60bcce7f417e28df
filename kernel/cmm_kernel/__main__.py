from cmm_kernel.cli import main

raise SystemExit(main())
