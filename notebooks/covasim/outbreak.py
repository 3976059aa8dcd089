"""An outbreak in Covasim, as any of its users would write one. It knows nothing of Tandem."""

import covasim as cv


def simulate(
    seed: int,
    people: int = 5000,
    days: int = 100,
    beta: float = 0.016,
    start_day: int = 15,
    schools_closed: bool = False,
    tested_daily: float = 0.0,
) -> dict[str, object]:
    """Run one outbreak, in which a measure may begin on start_day.

    tested_daily is the chance that a person with symptoms is tested on a given day. A positive
    test leads to isolation, and to quarantine for the contacts who can be traced.
    """
    measures = []
    if schools_closed:
        measures.append(cv.change_beta(days=start_day, changes=0.0, layers="s"))
    if tested_daily > 0:
        traced = {"h": 0.9, "s": 0.5, "w": 0.5, "c": 0.0}  # home, school, work, community
        measures.append(cv.test_prob(symp_prob=tested_daily, start_day=start_day, test_delay=1))
        measures.append(cv.contact_tracing(trace_probs=traced, trace_time=2, start_day=start_day))

    sim = cv.Sim(
        pop_size=people,
        pop_type="hybrid",
        pop_infected=20,
        n_days=days,
        beta=beta,
        rand_seed=seed,
        interventions=measures,
        verbose=0,
    )
    sim.run()
    return {
        "infections": float(sim.results["cum_infections"].values[-1]),
        "peak": float(sim.results["n_infectious"].values.max()),
        "deaths": float(sim.results["cum_deaths"].values[-1]),
        "daily": sim.results["new_infections"].values,
    }
