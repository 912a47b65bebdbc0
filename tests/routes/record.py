def objects(cast, built, work, markup, others):
    return {}
