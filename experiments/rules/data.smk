# Data generation: the real features, and the settings of each experiment's sweep.

REAL = CONFIG["real_data"]
BIGGAN = REAL["biggan"]
BREEDS = BIGGAN["classes"] if REAL["features"] == "biggan_vgg" else {}
WEIGHTS = weight_files(CONFIG)


rule biggan_class:
    input:
        data=WEIGHTS["generator"] + WEIGHTS["vgg_weights"],
        code=code("biggan"),
    output:
        DATA / "biggan" / "class_{imagenet_class}.npz",
    log:
        LOGS / "biggan_{imagenet_class}.log",
    conda:
        ENVIRONMENT
    threads: 8
    resources:
        mem_mb=8000,
        runtime=240,
    params:
        job=job(
            "biggan",
            seed=CONFIG["seed"],
            files=WEIGHTS,
            **{key: value for key, value in BIGGAN.items() if key != "classes"},
        ),
    shell:
        STEP


rule features:
    input:
        data=feature_files(CONFIG) + [DATA / f"biggan/class_{i}.npz" for i in BREEDS.values()],
        code=code("features"),
    output:
        FEATURES,
    log:
        LOGS / "features.log",
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=4000,
        runtime=20,
    params:
        job=job(
            "features",
            features=REAL["features"],
            breeds=list(BREEDS),
            options=[REAL["file"], REAL["source_file"]],
        ),
    shell:
        STEP


rule settings:
    input:
        data=lambda wildcards: features_of(named(wildcards)),
        code=lambda wildcards: code("settings", wildcards.experiment),
    output:
        DATA / "{experiment}" / "settings.json",
    log:
        LOGS / "{experiment}_settings.log",
    priority: 1
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=settings_job,
    shell:
        STEP
