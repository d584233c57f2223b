models:
  - name: int_peak_demands
    description: >
      One row per version of a business day, for the whole system and for each unit of a user that has reported a period
      of increase: its demand at the times that CUSC section 3, Appendix 2, paragraphs 5 and 8 sample.
