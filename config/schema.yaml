# JSON Schema of the config. An object with `properties` refuses every other key.
$schema: https://json-schema.org/draft/2020-12/schema

x-anchors:
  - &count {type: integer, minimum: 1}
  - &trials {type: integer, minimum: 2}
  - &dimension {type: integer, minimum: 2}
  - &even {type: integer, minimum: 2, multipleOf: 2}
  - &even_or_none {type: integer, minimum: 0, multipleOf: 2}
  - &positive {type: number, exclusiveMinimum: 0}
  - &above_one {type: number, exclusiveMinimum: 1}
  - &beta {type: number, minimum: -1, maximum: 1}
  - &fraction {type: number, minimum: 0, maximum: 1}
  - &inner_fraction {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1}
  - &text {type: string, minLength: 1}
  - &name {type: [string, integer, number]}
  - &list {type: array, minItems: 1, uniqueItems: true}
  - &pair {type: array, minItems: 2, maxItems: 2}
  - &evens {<<: *list, items: *even}
  - &positives {<<: *list, items: *positive}
  - &betas {<<: *list, items: *beta}
  - &reliabilities {<<: *list, items: {type: number, minimum: 0.5, maximum: 1}}
  - &classes {<<: *pair, uniqueItems: true, items: *name}
  - &gram {enum: [estimated, known]}
  - &object {type: object, additionalProperties: false}
  - &file
    <<: *object
    properties:
      matrix: *text
      labels: *text
      samples: {enum: [rows, columns]}
      ignore: {type: array, items: {type: string}}
      encoding: *text
      decimal: {enum: [".", ","]}

<<: *object
properties:
  seed: {type: integer, minimum: 0}
  output_dir: {type: string, pattern: "^[^{}]+$"}
  trials_per_job: *count
  method:
    <<: *object
    properties:
      naive_alpha: *above_one
      alpha_range: {<<: *pair, items: *above_one}
      alpha_steps: *dimension
      top_eigenvalue: {enum: [larger, sample]}
  scores:
    <<: *object
    properties:
      trials: *trials
      p: *dimension
      mean_norm: *positive
      beta: *beta
      n_labeled: {<<: *pair, items: *even}
      n_unlabeled: {<<: *pair, items: *even}
      alpha: *above_one
      bins: *dimension
  correlation:
    <<: *object
    properties:
      trials: *trials
      p: *dimension
      mean_norm: *positive
      n_labeled: {<<: *pair, items: *even}
      n_unlabeled: {<<: *pair, items: *even_or_none}
      target: {type: integer, minimum: 1, maximum: 2}
      gram: *gram
      betas: *betas
  imbalance:
    <<: *object
    properties:
      trials: *trials
      p: *dimension
      mean_norm: *positive
      n_labeled: *dimension
      n_unlabeled: {<<: *pair, items: *count}
      gram: *gram
      class_counts: {enum: [known, from_labels]}
      n_labeled_class_1: {<<: *list, items: *count}
  uncertain_labels:
    <<: *object
    properties:
      trials: *trials
      p: *dimension
      n_unlabeled: *even
      n_kept: *even_or_none
      n_reliable: *even
      count:
        <<: *object
        properties:
          mean_norm: *positive
          reliabilities: *reliabilities
          n_reliable_range: {<<: *pair, items: *count}
          points: {type: integer, minimum: 3}
      ratio:
        <<: *object
        properties:
          reliabilities: *reliabilities
          at_difficulties: *positives
          difficulties: *positives
          at_reliabilities: *reliabilities
      check:
        <<: *object
        properties:
          difficulties: *positives
          reliabilities: {<<: *list, items: {type: number, exclusiveMinimum: 0.5, maximum: 1}}
  real_data:
    <<: *object
    properties:
      trials: *trials
      features: {type: [string, array], minLength: 1, minItems: 2, maxItems: 2, items: *text}
      target_classes: *classes
      source_classes: *classes
      semi_supervised_classes: *classes
      n_examples: *count
      naive:
        <<: *object
        properties: {n_labeled: *even, n_unlabeled: *even, n_source: *evens}
      multi_task:
        <<: *object
        properties: {n_source: *even, n_test: *even, n_labeled: *evens}
      semi_supervised:
        <<: *object
        properties:
          n_labeled: *even
          n_test: *even
          n_unlabeled: {<<: *list, items: *even_or_none}
      pairs:
        <<: *object
        properties:
          trials: *trials
          max_classes: {type: integer, minimum: 2, maximum: 30}
          min_cosine: *fraction
          n_labeled: *even
          n_source: *even
          n_unlabeled: *even
          n_test: *even
      file: *file
      source_file: *file
      biggan:
        <<: *object
        properties:
          classes:
            type: object
            additionalProperties: {type: integer, minimum: 0, maximum: 999}
          n_images: *dimension
          batch_size: *count
          truncation: {type: number, exclusiveMinimum: 0, maximum: 1}
          generator: *text
          vgg: {enum: [vgg11, vgg13, vgg16, vgg19]}
          vgg_weights: *text
          layer: {enum: [fc6, fc7]}
          normalisation: {enum: [l2, none]}
  convergence:
    <<: *object
    properties:
      trials: *trials
      dimensions: {<<: *list, items: {type: integer, minimum: 8}}
      noises: {<<: *list, items: {enum: [gaussian, uniform, sphere]}}
  estimator:
    <<: *object
    properties:
      trials: *trials
      mean_norm: *positive
      beta: *beta
      features_per_row: *positive
      n_labeled: {<<: *list, items: {type: integer, minimum: 4, multipleOf: 2}}
  scarce_labels:
    <<: *object
    properties:
      trials: *trials
      p: *dimension
      mean_norm: *positive
      beta: *beta
      n_source: *even
      n_unlabeled: *even
      n_labeled: *evens
  optimality:
    <<: *object
    properties:
      betas: *betas
      threshold_positions: {<<: *list, items: *inner_fraction}
  errata:
    <<: *object
    properties:
      trials: *trials
      cases:
        <<: *list
        items:
          <<: *object
          required: [name, p, gram, alpha, labels, n_labeled, n_unlabeled]
          properties:
            name: {type: string, pattern: "^[A-Za-z0-9_]+$"}
            p: *dimension
            gram: *positive
            alpha: *positive
            labels: {<<: *pair, items: {type: number}}
            n_labeled: {<<: *pair, items: *count}
            n_unlabeled: {<<: *pair, items: *dimension}
  extension:
    <<: *object
    properties:
      trials: *trials
      betas: *betas
  compare:
    <<: *object
    properties:
      trials: *trials
      n_labeled: {<<: *list, items: {type: integer, minimum: 4, maximum: 60}}
      n_target: {type: integer, minimum: 100}
      n_source: *even
      ten_digits:
        <<: *object
        properties:
          n_labeled: {type: integer, minimum: 10, maximum: 500, multipleOf: 10}
          n_rows: {type: integer, minimum: 600, maximum: 1700, multipleOf: 10}
  calibration:
    <<: *object
    properties:
      trials: *trials
      p: *dimension
      n_source: *even
      n_unlabeled: {type: integer, minimum: 20}
      cases:
        <<: *list
        items:
          <<: *object
          required: [beta, mean_norm, n_labeled, share]
          properties:
            beta: *beta
            mean_norm: *positive
            n_labeled: {type: integer, minimum: 10}
            share: {type: number, minimum: 0.1, maximum: 0.9}
  benchmark:
    <<: *object
    properties:
      repeats: *count
      scale: {type: number, minimum: 0.01}
  verdicts:
    <<: *object
    properties:
      standard_errors: *positive
      close: *fraction
      simulation: *fraction
      moments: *positive
      slope: *positive
      linearity: *fraction
      faded: *fraction
  verify:
    <<: *object
    properties:
      tolerance: *fraction
