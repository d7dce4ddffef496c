# Numba writes its cache without a lock, so kernels are compiled once, here, and other jobs only read them.
# Real files are checked first: an error in one should not wait for the compiler.


include: "functions/kernels.smk"


rule compile_family:
    input:
        checks(real_only=True),
    output:
        touch("results/.compiled/{family}"),
    log:
        "logs/compile/{family}.log",
    wildcard_constraints:
        family=one_of(kinds("models")),
    priority: 2
    conda:
        ENVIRONMENT
    threads: cores(compiler_need)
    resources:
        mem_mb=memory(compiler_need),
        runtime=minutes(compiler_need),
    params:
        modules=lambda wildcards: [f"netform.families.{wildcards.family}.family"],
        code=lambda wildcards: family_code(wildcards.family),
    script:
        "../../scripts/compile_kernels.py"


rule compile_closure:
    input:
        compiled("potential"),
    output:
        touch("results/.compiled/closure"),
    log:
        "logs/compile/closure.log",
    priority: 2
    conda:
        ENVIRONMENT
    threads: cores(compiler_need)
    resources:
        mem_mb=memory(compiler_need),
        runtime=minutes(compiler_need),
    params:
        modules=["netform.families.potential.compiling"],
        code=fingerprint("netform.families.potential.compiling"),
    script:
        "../../scripts/compile_kernels.py"


rule compile_modules:
    input:
        checks(real_only=True),
        [compiled(family) for family in families_under(KERNEL_MODULES)],
    output:
        touch("results/.compiled/modules"),
    log:
        "logs/compile/modules.log",
    priority: 1
    conda:
        ENVIRONMENT
    threads: cores(compiler_need)
    resources:
        mem_mb=memory(compiler_need),
        runtime=minutes(compiler_need),
    params:
        modules=sorted(set(KERNEL_MODULES)),
        code=fingerprint(*KERNEL_MODULES),
    script:
        "../../scripts/compile_kernels.py"


checkpoint ready:
    input:
        checks(),
        sorted({compiled(family_of(options)) for options in config["fits"].values()}),
        [compiled("closure")] * needs_closure(),
        [compiled("modules")] * bool(KERNEL_MODULES),
    output:
        touch("results/.checked/ready"),
    localrule: True
