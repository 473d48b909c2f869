include: "raw/linked_ions.smk" if PLAN.raw else "table.smk"
