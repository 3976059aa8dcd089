// An individual-based model of influenza in a small town, small enough to read and quick to run.
//
// It is not FluTE, and shares no code with it. It asks the question that Leigh and Bryant put to
// FluTE, with the efficacies and the response of their preprint's Table S1. The town, the contact
// weights and the course of an infection are illustrative, and fitted to no data.
//
// Each day, infectious people load the groups they belong to: a household, a school or workplace,
// a neighbourhood and the town. A susceptible person's hazard sums the loads of their own groups.
// They are infected once their hazards add up to a resistance drawn from Exp(1) (Sellke 1983), which
// is the same in law as a daily chance of 1 - exp(-hazard), and lets strategies share that luck.
#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numeric>
#include <vector>

#include "tandem.hpp"

namespace {

// The fractions by which a drug cuts susceptibility, infectiousness and illness given infection.
struct Efficacy {
  double susceptibility, infectiousness, illness;
};
constexpr Efficacy vaccine = {0.4, 0.4, 0.67};
constexpr Efficacy antiviral = {0.3, 0.62, 0.6};
constexpr int treatment_days = 5, prophylaxis_days = 10;
constexpr int ascertainment_delay = 1;

// Shares of a person's infectiousness on the days after infection. They sum to 1.
constexpr std::array<double, 6> shedding = {0.08, 0.22, 0.25, 0.20, 0.15, 0.10};
constexpr int infectious_days = shedding.size();
constexpr double illness_risk = 0.67;
constexpr double well_infectiousness = 0.5;  // relative to someone who falls ill

enum Setting { household, school, workplace, neighbourhood, whole_town, settings };
constexpr std::array<int, settings> group_size = {0, 120, 20, 500, 0};
// Contact in each setting. A household's is for each other member; the others' is shared among them.
constexpr std::array<double, settings> contact = {0.20, 2.2, 0.45, 0.25, 0.25};
constexpr double idle_pupil_contact = 2;  // the factor on pupils' neighbourhood contact while schools are shut
constexpr int never = 1 << 30;

double unless(bool applies, double efficacy) { return applies ? 1 - efficacy : 1; }

template <class T>
T within(const tandem::Run& run, const char* name, T low, T high) {
  const T value = run.get<T>(name);
  if (value >= low && value <= high) return value;
  char range[64];
  std::snprintf(range, sizeof range, " must lie between %g and %g", double(low), double(high));
  throw std::invalid_argument(name + std::string(range));
}

struct Scenario {
  const tandem::Run& run;
  const double r0 = within(run, "R0", 0.0, 20.0);
  const double vaccinated = within(run, "vaccinated", 0.0, 1.0);
  const int closed_days = within(run, "closed_days", 0, 3650);
  const bool antivirals = run.get<bool>("antivirals");
  const double threshold = within(run, "threshold", 0.0, 1.0);
  const int response_delay = within(run, "response_delay", 0, 3650);
  const double ascertained = within(run, "ascertained", 0.0, 1.0);
  const int people = within(run, "people", 100, 10'000'000);
  const int initial_cases = within(run, "initial_cases", 0, people);
  const int daily_imports = within(run, "daily_imports", 0, people);
  const int days = within(run, "days", 1, 3650);
  const bool keyed = run.get<bool>("keyed");
};

// Who belongs to which groups. It is the same town in every run.
class Town {
 public:
  struct Group {
    Setting setting;
    int first_member, size;  // a household's members are consecutive
    double pair_contact() const { return contact[setting] / (setting == household ? 1 : std::max(size - 1, 1)); }
  };
  struct Resident {
    int home, daytime, neighbourhood;  // groups
    bool pupil;
  };
  static constexpr int nowhere = 0, everywhere = 1;  // the groups of those who stay at home by day, and of all

  std::vector<Group> groups = {{workplace, 0, 0}, {whole_town, 0, 0}};
  std::vector<Resident> residents;

  explicit Town(int people) {
    tandem::Stream census(1, "census");
    const auto pick = [&](int count) { return static_cast<int>(census.next() * count); };
    const int schools = std::max(1, people / 5 / group_size[school]), first_school = add(school, schools);
    const int firms = std::max(1, people / 2 / group_size[workplace]), first_firm = add(workplace, firms);
    const int areas = std::max(1, people / group_size[neighbourhood]), first_area = add(neighbourhood, areas);
    constexpr int household_sizes[] = {1, 1, 1, 2, 2, 2, 3, 4, 4, 5};
    for (int person = 0; person < people;) {
      const int home = add(household, 1), area = first_area + pick(areas), local_school = first_school + pick(schools);
      const int size = std::min(household_sizes[pick(10)], people - person);
      groups[home].first_member = person;
      for (int member = 0; member < size; member++, person++) {
        const bool child = member >= 2, goes_out = census.next() < (child ? 0.75 : 0.7);
        const int daytime = !goes_out ? nowhere : child ? local_school : first_firm + pick(firms);
        residents.push_back({home, daytime, area, child && goes_out});
        for (const int group : {home, daytime, area, everywhere}) groups[group].size += group != nowhere;
      }
    }
  }

  // The hazard per unit of contact at which one random case infects r0 others, on average, in a town
  // with no immunity. A contact can be infected only once, so this is not linear in r0.
  double transmissibility(double r0) const {
    std::map<double, double> contacts;  // of the average person, by strength
    for (const Group& group : groups) {
      contacts[group.pair_contact()] += group.size * (group.size - 1.0) / static_cast<double>(residents.size());
    }
    double low = 0, high = r0 > 0 ? 1000 : 0;
    for (int step = 0; step < 50; step++) {
      const double middle = (low + high) / 2;
      double infected = 0;
      for (const auto& [strength, count] : contacts) {
        infected -= count * (illness_risk * std::expm1(-middle * strength) +
                             (1 - illness_risk) * std::expm1(-middle * strength * well_infectiousness));
      }
      (infected < r0 ? low : high) = middle;
    }
    return high;
  }

 private:
  int add(Setting setting, int count) {
    groups.resize(groups.size() + count, {setting, 0, 0});
    return static_cast<int>(groups.size()) - count;
  }
};

class Epidemic {
 public:
  explicit Epidemic(const Scenario& scenario)
      : s_(scenario), town_(s_.people), people_(s_.people), susceptible_(s_.people), load_(town_.groups.size()) {
    const double transmissibility = town_.transmissibility(s_.r0);
    for (const Town::Group& group : town_.groups) pair_hazard_.push_back(transmissibility * group.pair_contact());
    pair_hazard_[Town::nowhere] = 0;
    std::iota(susceptible_.begin(), susceptible_.end(), 0);
    for (int id = 0; id < s_.people; id++) {
      people_[id].vaccinated = draw(vaccination_, id) < s_.vaccinated;
      people_[id].resistance = -std::log(draw(resistance_, id));
    }
  }

  tandem::Values simulate() {
    for (day_ = 0; day_ < s_.days; day_++) {
      import_cases(day_ == 0 ? s_.initial_cases : s_.daily_imports);
      progress();
      if (response_day_ == never && known_cases_ > s_.threshold * s_.people) response_day_ = day_ + s_.response_delay;
      shed();
      transmit();
    }
    const auto peak = std::max_element(symptomatic_.begin(), symptomatic_.end());
    const int total = std::accumulate(onsets_.begin(), onsets_.end(), 0);
    return {{"peak", *peak},
            {"peak_day", peak - symptomatic_.begin()},
            {"total", total},
            {"attack_rate", static_cast<double>(total) / s_.people},
            {"infected", infected_},
            {"courses", courses_},
            {"response_day", response_day_ < s_.days ? response_day_ : std::nan("")},
            {"daily", symptomatic_},
            {"onsets", onsets_}};
  }

 private:
  struct Person {
    double resistance = 0;  // the hazard that it still takes to infect them
    int infected_on = never, onset = never;
    int medicated_until = 0;
    bool vaccinated = false, ill = false, ascertained = false;
  };

  // A keyed draw gives a person the same luck under every strategy. With one stream,
  // the strategies fall out of step at the first draw that only one of them makes.
  template <class... Keys>
  double draw(const tandem::Stream& stream, Keys... keys) {
    return s_.keyed ? stream.at(keys...) : one_stream_.next();
  }

  bool medicated(const Person& person) const { return day_ < person.medicated_until; }
  bool schools_shut() const { return day_ >= response_day_ && day_ < response_day_ + s_.closed_days; }

  void infect(int id) {
    const double incubation = draw(incubation_, id);
    people_[id].infected_on = day_;
    people_[id].onset = day_ + (incubation < 0.3 ? 1 : incubation < 0.8 ? 2 : 3);
    infectious_.push_back(id);
    infected_++;
  }

  // Exposes random people to infection from outside the town. Those who have had it escape.
  void import_cases(int count) {
    for (int i = 0; i < count; i++) {
      const int id = static_cast<int>(draw(imports_, day_, i) * s_.people);
      if (people_[id].infected_on == never) infect(id);
    }
  }

  // Moves each infection on by a day: illness, ascertainment and recovery.
  void progress() {
    const auto recovered = [&](int id) { return day_ > people_[id].infected_on + infectious_days; };
    infectious_.erase(std::remove_if(infectious_.begin(), infectious_.end(), recovered), infectious_.end());
    int onsets = 0, symptomatic = 0;
    for (const int id : infectious_) {
      Person& person = people_[id];
      if (day_ == person.onset) {
        person.ill = draw(illness_, id) < illness_risk * unless(person.vaccinated, vaccine.illness) *
                                              unless(medicated(person), antiviral.illness);
        person.ascertained = person.ill && draw(ascertainment_, id) < s_.ascertained;
        onsets += person.ill;
      }
      symptomatic += person.ill;
    }
    for (const int id : infectious_) {
      if (!people_[id].ascertained || day_ != people_[id].onset + ascertainment_delay) continue;
      known_cases_++;
      if (s_.antivirals && day_ >= response_day_) medicate_household(id);
    }
    onsets_.push_back(onsets);
    symptomatic_.push_back(symptomatic);
  }

  void medicate_household(int patient) {
    const Town::Group& home = town_.groups[town_.residents[patient].home];
    for (int id = home.first_member; id < home.first_member + home.size; id++) {
      if (medicated(people_[id])) continue;
      people_[id].medicated_until = day_ + (id == patient ? treatment_days : prophylaxis_days);
      courses_++;
    }
  }

  void shed() {
    std::fill(load_.begin(), load_.end(), 0);
    for (const int id : infectious_) {
      const Person& person = people_[id];
      if (day_ == person.infected_on) continue;
      const double amount = shedding[day_ - person.infected_on - 1] * severity(id) *
                            unless(person.vaccinated, vaccine.infectiousness) *
                            unless(medicated(person), antiviral.infectiousness);
      visit_groups(id, [&](int group, double share) { load_[group] += amount * share * pair_hazard_[group]; });
    }
  }

  // Before the onset, nobody knows who will fall ill, so everyone sheds the average.
  double severity(int id) const {
    if (day_ < people_[id].onset) return illness_risk + (1 - illness_risk) * well_infectiousness;
    return people_[id].ill ? 1 : well_infectiousness;
  }

  void transmit() {
    if (infectious_.empty()) return;
    std::size_t spared = 0;
    for (const int id : susceptible_) {
      Person& person = people_[id];
      if (person.infected_on != never) continue;
      double hazard = 0;
      visit_groups(id, [&](int group, double share) { hazard += share * load_[group]; });
      hazard *= unless(person.vaccinated, vaccine.susceptibility) * unless(medicated(person), antiviral.susceptibility);
      person.resistance -= hazard;
      if (person.resistance < 0) {
        infect(id);
      } else {
        susceptible_[spared++] = id;
      }
    }
    susceptible_.resize(spared);
  }

  // Calls visit with each of a person's groups today, and the share of the usual contact they have there.
  template <class Visit>
  void visit_groups(int id, Visit visit) const {
    const Town::Resident& resident = town_.residents[id];
    const bool idle = schools_shut() && resident.pupil;
    visit(resident.home, 1);
    visit(resident.daytime, idle ? 0 : 1);
    visit(resident.neighbourhood, idle ? idle_pupil_contact : 1);
    visit(Town::everywhere, 1);
  }

  const Scenario& s_;
  const Town town_;
  const tandem::Stream vaccination_{s_.run.seed, "vaccination"}, imports_{s_.run.seed, "imports"},
      resistance_{s_.run.seed, "resistance"}, incubation_{s_.run.seed, "incubation"}, illness_{s_.run.seed, "illness"},
      ascertainment_{s_.run.seed, "ascertainment"};
  tandem::Stream one_stream_{s_.run.seed, "everything"};

  std::vector<Person> people_;
  std::vector<int> susceptible_, infectious_;
  std::vector<double> load_, pair_hazard_;  // by group
  std::vector<int> symptomatic_, onsets_;   // by day
  int day_ = 0, response_day_ = never, known_cases_ = 0, infected_ = 0, courses_ = 0;
};

}  // namespace

// Outputs: peak (the most people ill on one day), peak_day, total (all who fell ill), attack_rate,
// infected, courses (of antivirals), response_day (NaN if there was none), and two series by day:
// daily (people ill) and onsets (people newly ill).
int main() {
  return tandem::serve(
      {
          {"R0", 1.8},
          {"vaccinated", 0.3},    // the fraction, before the epidemic
          {"closed_days", 0},     // how long the response shuts all schools
          {"antivirals", false},  // whether it treats known cases and their households
          {"threshold", 0.01},    // the fraction of the town known to have been ill that sets it off
          {"response_delay", 7},  // days
          {"ascertained", 0.8},   // the fraction of the ill who become known
          {"people", 15000},
          {"initial_cases", 10},
          {"daily_imports", 1},
          {"days", 180},
          {"keyed", true},  // false takes every draw from one stream
      },
      [](const tandem::Run& run) { return Epidemic(Scenario{run}).simulate(); });
}
