# Made by: python -m prcd.pipeline.config.json_schema
$schema: http://json-schema.org/draft-07/schema#
description: A config of prcd's benchmark. docs/config.md describes it.
type: object
additionalProperties: false
properties:
  experiments:
    description: Each is the product of data, priors, methods and seeds, and its name becomes a folder.
    type: object
    additionalProperties:
      type: object
      additionalProperties: false
      properties:
        description:
          description: A few words for the report.
          type: string
          default: ''
        task:
          description: What the methods are asked.
          enum:
          - graph
          - effect
          - what_if
          - forecast
          - origin
          type: string
          default: graph
        suite:
          description: A frozen suite, or an archive of `prcd pack`. It gives the task, data, priors and
            seeds, and its published fits are shown beside those of `methods`.
          anyOf:
          - type: string
          - type: 'null'
          default: null
        published:
          description: The suite's methods that are shown. By default they all are.
          allOf:
          - $ref: '#/definitions/published'
          default: []
        data:
          description: Simulators, public data sets and files. In an entry, a list is an axis of the grid.
          allOf:
          - $ref: '#/definitions/data'
          minItems: 1
          default: []
        priors:
          description: What the methods that take a prior are given.
          allOf:
          - $ref: '#/definitions/priors'
          minItems: 1
          default:
          - none
        methods:
          description: Registered methods, classes of your own, and commands.
          allOf:
          - $ref: '#/definitions/methods'
          minItems: 1
        seeds:
          description: A count, a list, or a first seed with a count.
          anyOf:
          - minimum: 1
            type: integer
          - type: array
            items:
              minimum: 0
              type: integer
            minItems: 1
          - type: object
            additionalProperties: false
            properties:
              first:
                description: The first seed.
                minimum: 0
                type: integer
                default: 0
              count:
                description: The number of seeds.
                minimum: 1
                type: integer
            required:
            - count
          default:
          - 0
        reference:
          description: The methods that paired tests compare with the others. By default it is the first.
          allOf:
          - $ref: '#/definitions/reference'
          default: []
        metric:
          description: 'For the tests, the figures and tuning: a name, or module:function. By default
            it is the task''s own.'
          anyOf:
          - type: string
          - type: 'null'
          default: null
        metrics:
          description: Those of the table for a paper. By default they are the task's usual ones.
          allOf:
          - $ref: '#/definitions/metrics'
          default: []
        comparisons:
          description: Which paired tests are made, and corrected together.
          type: object
          additionalProperties: false
          properties:
            versus:
              description: The methods that each reference is tested against. By default they are all
                the others.
              allOf:
              - $ref: '#/definitions/versus'
              default: []
            correct_over:
              description: One family is a reference's rivals on one data set and prior, or the whole
                experiment.
              enum:
              - rivals
              - experiment
              type: string
              default: rivals
        tuning:
          description: How the methods that have `tune` choose their settings.
          type: object
          additionalProperties: false
          properties:
            seeds:
              description: The seeds on which settings are tried. None of them may be reported.
              anyOf:
              - minimum: 1
                type: integer
              - type: array
                items:
                  minimum: 0
                  type: integer
                minItems: 1
              - type: object
                additionalProperties: false
                properties:
                  first:
                    description: The first seed.
                    minimum: 0
                    type: integer
                    default: 0
                  count:
                    description: The number of seeds.
                    minimum: 1
                    type: integer
                required:
                - count
              default:
              - 10000
              - 10001
              - 10002
            data:
              description: Other data to tune on, in place of fresh draws of the experiment's.
              anyOf:
              - allOf:
                - $ref: '#/definitions/data'
                minItems: 1
              - type: 'null'
              default: null
            metric:
              description: It takes the place of the experiment's, which other data may not have.
              anyOf:
              - type: string
              - type: 'null'
              default: null
            equal_budgets:
              description: Whether all tuned methods must try equally many settings.
              type: boolean
              default: true
        analyses:
          description: Further tables and figures.
          allOf:
          - $ref: '#/definitions/analyses'
          default: []
        contrasts:
          description: Each names two methods, whose paired difference is tabulated.
          type: object
          additionalProperties:
            type: array
            items:
              type: string
            minItems: 2
            maxItems: 2
          default: {}
      required:
      - methods
      anyOf:
      - required:
        - data
      - required:
        - suite
    minProperties: 1
    propertyNames:
      pattern: ^[A-Za-z][A-Za-z0-9_]{0,63}$
  only:
    description: The experiments to run, where * stands for any text. By default they all run.
    allOf:
    - $ref: '#/definitions/only'
    default: []
  seeds:
    description: They take the place of every experiment's own, as for a pilot.
    anyOf:
    - anyOf:
      - minimum: 1
        type: integer
      - type: array
        items:
          minimum: 0
          type: integer
        minItems: 1
      - type: object
        additionalProperties: false
        properties:
          first:
            description: The first seed.
            minimum: 0
            type: integer
            default: 0
          count:
            description: The number of seeds.
            minimum: 1
            type: integer
        required:
        - count
    - type: 'null'
    default: null
  tier:
    description: The large tier also runs what `large` and `large_beyond` hold back.
    enum:
    - standard
    - large
    type: string
    default: standard
  audit:
    description: A file of published claims and figures to hold against the run.
    anyOf:
    - type: string
    - type: 'null'
    default: null
  shared:
    description: A place for YAML anchors, which nothing reads.
    default: null
  data_dir:
    description: The folder of public data.
    format: path
    type: string
    default: data
  download_from:
    description: The server from which public data is downloaded.
    pattern: ^https?://
    type: string
    default: https://raw.githubusercontent.com
  time_limit_s:
    description: The seconds that each fit may take.
    exclusiveMinimum: 0
    type: number
    default: 3600
  memory_limit_mb:
    description: The megabytes that each fit may take.
    exclusiveMinimum: 0
    type: number
    default: 16000
  retry_failed:
    description: Whether fits that failed in an earlier run are tried again.
    type: boolean
    default: false
  strict:
    description: Whether a failed fit fails the run.
    type: boolean
    default: false
  job_seconds:
    description: The estimated length of a job. By default it is 40 to 600 seconds.
    anyOf:
    - exclusiveMinimum: 0
      type: number
    - type: 'null'
    default: null
  cpu_partition:
    description: SLURM's partition for jobs without a GPU.
    anyOf:
    - anyOf:
      - pattern: ^\w[\w.,-]*$
        type: string
      - type: 'null'
    - enum:
      - false
      - ''
    default: null
  gpu_partition:
    description: SLURM's partition for jobs with a GPU. Without one, none is asked for.
    anyOf:
    - anyOf:
      - pattern: ^\w[\w.,-]*$
        type: string
      - type: 'null'
    - enum:
      - false
      - ''
    default: null
  gpu_gres:
    description: How SLURM is asked for a GPU, as in gpu:1, where --gpus does not serve.
    anyOf:
    - anyOf:
      - type: string
      - type: 'null'
    - enum:
      - false
      - ''
    default: null
definitions:
  data_entry:
    anyOf:
    - anyOf:
      - enum:
        - adverts
        - antivirus
        - aqi36
        - causaltime
        - causrca
        - dream3
        - dream4
        - everyday
        - file
        - finance
        - gpt4_answers
        - lorenz96
        - netsim
        - ordinary
        - panel
        - petshop
        - petshop_availability
        - petshop_latency
        - petshop_quiet
        - planted
        - planted_panel
        - planted_policy
        - policies
        - policy
        - published
        - rivers
        - sachs
        - sockshop
        - sockshop_quiet
        - storm
        - svar
        - us_sectors
        - varied
        - web
      - type: string
        pattern: ':'
    - type: object
      required:
      - source
      properties:
        source:
          description: A simulator, a public set, `file`, or module:function.
          anyOf:
          - enum:
            - adverts
            - antivirus
            - aqi36
            - causaltime
            - causrca
            - dream3
            - dream4
            - everyday
            - file
            - finance
            - gpt4_answers
            - lorenz96
            - netsim
            - ordinary
            - panel
            - petshop
            - petshop_availability
            - petshop_latency
            - petshop_quiet
            - planted
            - planted_panel
            - planted_policy
            - policies
            - policy
            - published
            - rivers
            - sachs
            - sockshop
            - sockshop_quiet
            - storm
            - svar
            - us_sectors
            - varied
            - web
          - type: string
            pattern: ':'
        max_lag:
          description: The largest lag that is fitted.
          anyOf:
          - minimum: 0
            type: integer
          - type: 'null'
        family:
          description: The group in which its sets are pooled.
          anyOf:
          - type: string
          - type: 'null'
        large:
          description: Whether it runs only in the large tier.
          anyOf:
          - type: boolean
          - type: 'null'
        optional:
          description: Whether its public file may be absent.
          anyOf:
          - type: boolean
          - type: 'null'
        label:
          description: Its name in the tables. The axes of its grid are added to that.
          anyOf:
          - type: string
          - type: number
  priors_entry:
    anyOf:
    - anyOf:
      - enum:
        - adversarial
        - ancestral
        - asked
        - block
        - by_lag
        - degree
        - file
        - hub
        - indirect
        - llm
        - none
        - partial
        - partial_correlation
        - pearson
        - pearson_squared
        - pearson_top
        - random
        - recorded
        - silent
        - size
        - spearman
        - systematic
        - transposed
      - type: string
        pattern: ':'
    - type: object
      required:
      - model
      properties:
        model:
          description: A prior model, `file`, `llm`, or module:function.
          anyOf:
          - enum:
            - adversarial
            - ancestral
            - asked
            - block
            - by_lag
            - degree
            - file
            - hub
            - indirect
            - llm
            - none
            - partial
            - partial_correlation
            - pearson
            - pearson_squared
            - pearson_top
            - random
            - recorded
            - silent
            - size
            - spearman
            - systematic
            - transposed
          - type: string
            pattern: ':'
        label:
          description: Its name in the tables. The axes of its grid are added to that.
          anyOf:
          - type: string
          - type: number
  methods_entry:
    anyOf:
    - anyOf:
      - enum:
        - ardl
        - baro
        - bayesdag
        - cdnots
        - cdnots_plus
        - cedar
        - correlation
        - dagma
        - distributed_lags
        - dowhy_attribution
        - dowhy_scores
        - dycast
        - dynotears
        - ensemble
        - flop
        - grace
        - linear_mediation
        - local_projections
        - lpcmci
        - lucid
        - ngc
        - no_change
        - no_effect
        - notears
        - notears_mask
        - pcmci_plus
        - pcmci_plus_prior
        - prcd_bayes
        - prcd_effect
        - prcd_map
        - prcd_map_edge
        - prcd_map_fixed
        - prcd_map_no_prior
        - prcd_map_released
        - prcd_nam
        - prior_only
        - rank_fusion
        - rhino
        - seasonal_naive
        - stated_size
        - target_correlation
        - trees
        - two_way_fixed_effects
        - var
        - varlingam
        - z_score
      - type: string
        pattern: ':'
    - type: object
      required:
      - method
      properties:
        method:
          description: A registered method, module:Class, or any name for a `command`.
          type: string
        tune:
          description: True for the method's own settings to try, or a grid, or a list of grids.
          anyOf:
          - type: boolean
          - additionalProperties: true
            type: object
          - items:
              additionalProperties: true
              type: object
            type: array
        ignore_prior:
          description: Whether the prior is withheld.
          anyOf:
          - type: boolean
          - type: 'null'
        plus_prior:
          description: Whether its scores are also averaged with each prior.
          anyOf:
          - type: boolean
          - type: 'null'
        gpu:
          description: Whether its jobs ask for a GPU. By default its size decides.
          anyOf:
          - type: boolean
          - type: 'null'
        large_beyond:
          description: How far it goes in the standard tier.
          type: object
          additionalProperties: false
          properties:
            seeds:
              description: The number of seeds that are fitted.
              anyOf:
              - minimum: 0
                type: integer
              - type: 'null'
              default: null
            d:
              description: The most variables of a data set that is fitted.
              anyOf:
              - minimum: 1
                type: integer
              - type: 'null'
              default: null
        command:
          description: A program and its arguments, which run without a shell.
          items:
            anyOf:
            - type: string
            - type: number
            - type: boolean
          type: array
        watch:
          description: More files that decide its results.
          items:
            anyOf:
            - type: string
            - type: number
            - type: boolean
          type: array
        environment:
          description: The conda file of an environment of its own.
          type: string
        label:
          description: Its name in the tables. The axes of its grid are added to that.
          anyOf:
          - type: string
          - type: number
  published:
    anyOf:
    - type: string
    - type: array
      items:
        $ref: '#/definitions/published'
  data:
    anyOf:
    - $ref: '#/definitions/data_entry'
    - type: array
      items:
        $ref: '#/definitions/data'
  priors:
    anyOf:
    - $ref: '#/definitions/priors_entry'
    - type: array
      items:
        $ref: '#/definitions/priors'
  methods:
    anyOf:
    - $ref: '#/definitions/methods_entry'
    - type: array
      items:
        $ref: '#/definitions/methods'
  reference:
    anyOf:
    - type: string
    - type: array
      items:
        $ref: '#/definitions/reference'
  metrics:
    anyOf:
    - type: string
    - type: array
      items:
        $ref: '#/definitions/metrics'
  versus:
    anyOf:
    - type: string
    - type: array
      items:
        $ref: '#/definitions/versus'
  analyses:
    anyOf:
    - enum:
      - history
      - trust
      - grid
      - crossover
      - ranking
      - consistency
      - constants
      - graphs
      - families
      - sets
      - reliability
      - offsets
      - sizes
      - traits
      - prior_bias
      type: string
    - type: array
      items:
        $ref: '#/definitions/analyses'
  only:
    anyOf:
    - type: string
    - type: array
      items:
        $ref: '#/definitions/only'
