// Does a crop with two origins look as if it had one? The model of Allaby, Fuller and Brown (2008),
// as Leigh and Bryant (2015) describe it. The notebook lists what their description leaves open.
//
// Two wild populations of n_w plants each give n_b founders, which stay that few for t_b
// generations and then number n_d for t_d. The two crops merge, and n_d plants go on for t_h
// generations. A neighbour-joining tree is then built on two plants from each of the five
// populations. The crop looks monophyletic if the two hybrids are each other's neighbours.
#include <algorithm>
#include <array>
#include <bitset>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <vector>

#include "tandem.hpp"

namespace {

constexpr int chromosomes = 20;
constexpr int markers = 20;  // on each chromosome

using Chromosome = std::uint32_t;  // a bit for each marker
using Gamete = std::array<Chromosome, chromosomes>;
using Plant = std::array<Gamete, 2>;
using Population = std::vector<Plant>;

// SplitMix64 (Steele, Lea and Flood 2014). A run draws millions of numbers, so speed counts.
struct Generator {
  std::uint64_t state;
  std::uint64_t operator()() {
    std::uint64_t x = state += 0x9E3779B97F4A7C15;
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9;
    x = (x ^ x >> 27) * 0x94D049BB133111EB;
    return x ^ x >> 31;
  }
};

std::size_t below(std::size_t n, Generator& rng) { return rng() % n; }

// A wild population. Each marker's frequency is uniform on (0, 1). A plant is made from keyed draws
// when it is asked for, so that the same number always gives the same plant.
class Wild {
 public:
  Wild(int seed, const std::string& name, int size)
      : frequencies_(seed, name + " frequencies"), alleles_(seed, name + " alleles"), size_(size) {}

  // Draws plants with replacement.
  Population sample(int plants, Generator& rng) const {
    Population drawn(plants);
    for (Plant& plant : drawn) plant = at(below(size_, rng));
    return drawn;
  }

 private:
  Plant at(std::size_t number) const {
    Plant plant{};
    for (int marker = 0; marker < chromosomes * markers; marker++) {
      const double frequency = frequencies_.at(marker);
      for (int copy = 0; copy < 2; copy++) {
        const Chromosome present = alleles_.at((2 * number + copy) * chromosomes * markers + marker) < frequency;
        plant[copy][marker / markers] |= present << marker % markers;
      }
    }
    return plant;
  }

  tandem::Stream frequencies_, alleles_;
  int size_;
};

// Each pair of chromosomes crosses over once, between two markers, with the given probability.
Gamete meiosis(const Plant& parent, double recombination, Generator& rng) {
  const auto threshold = static_cast<std::uint64_t>(recombination * 0x1p32);
  Gamete gamete;
  for (int c = 0; c < chromosomes; c++) {
    const std::uint64_t bits = rng();
    const Chromosome crosses = bits >> 32 < threshold;
    const int place = 1 + static_cast<int>((bits & 0xFFFF) * (markers - 1) >> 16);
    const Chromosome from_second = (-crosses << place) ^ -static_cast<Chromosome>(bits >> 16 & 1);
    gamete[c] = (parent[0][c] & ~from_second) | (parent[1][c] & from_second);
  }
  return gamete;
}

// Generations do not overlap, and each plant has two different parents, chosen at random.
Population breed(Population parents, int size, int generations, double recombination, Generator& rng) {
  Population offspring;
  for (int generation = 0; generation < generations; generation++) {
    offspring.resize(size);
    for (Plant& plant : offspring) {
      const std::size_t mother = below(parents.size(), rng);
      const std::size_t father = (mother + 1 + below(parents.size() - 1, rng)) % parents.size();
      plant = {meiosis(parents[mother], recombination, rng), meiosis(parents[father], recombination, rng)};
    }
    parents.swap(offspring);
  }
  return parents;
}

int count(Chromosome marked) { return static_cast<int>(std::bitset<markers>(marked).count()); }

// Dice's (1945) distance between the bands that two plants show. Markers are dominant, as in AFLP.
double dice(const Plant& a, const Plant& b) {
  int shared = 0, total = 0;
  for (int c = 0; c < chromosomes; c++) {
    const Chromosome in_a = a[0][c] | a[1][c], in_b = b[0][c] | b[1][c];
    shared += count(in_a & in_b);
    total += count(in_a) + count(in_b);
  }
  return total == 0 ? 0 : 1 - 2.0 * shared / total;
}

// Whether the neighbour-joining tree (Saitou and Nei 1987) splits the last two plants from the rest.
bool last_two_are_neighbours(const Population& plants) {
  const std::size_t n = plants.size();
  std::vector<std::vector<double>> d(n, std::vector<double>(n));
  std::vector<std::size_t> open;
  for (std::size_t i = 0; i < n; i++) {
    open.push_back(i);
    for (std::size_t j = 0; j < n; j++) d[i][j] = dice(plants[i], plants[j]);
  }
  while (open.size() > 3) {
    std::vector<double> totals(n);
    for (const std::size_t i : open) {
      for (const std::size_t j : open) totals[i] += d[i][j];
    }
    const auto cost = [&](std::size_t i, std::size_t j) { return (open.size() - 2) * d[i][j] - totals[i] - totals[j]; };
    std::size_t a = open[0], b = open[1];
    for (const std::size_t i : open) {
      for (const std::size_t j : open) {
        if (i < j && cost(i, j) < cost(a, b)) a = i, b = j;
      }
    }
    if (b >= n - 2) return a == n - 2;  // the first join that takes either of them decides
    const double between = d[a][b];
    open.erase(std::find(open.begin(), open.end(), b));
    for (const std::size_t k : open) d[a][k] = d[k][a] = k == a ? 0 : (d[a][k] + d[b][k] - between) / 2;
  }
  return true;
}

// The chance that two gametes of the population differ at a marker, averaged over markers.
double diversity(const Population& plants) {
  double sum = 0;
  for (int marker = 0; marker < chromosomes * markers; marker++) {
    int carriers = 0;
    for (const Plant& plant : plants) {
      for (const Gamete& gamete : plant) carriers += gamete[marker / markers] >> marker % markers & 1;
    }
    const double frequency = carriers / (2.0 * plants.size());
    sum += 2 * frequency * (1 - frequency);
  }
  return sum / (chromosomes * markers);
}

int at_least(const tandem::Run& run, const char* name, int least) {
  const int value = run.get<int>(name);
  if (value < least) throw std::invalid_argument(std::string(name) + " must be at least " + std::to_string(least));
  return value;
}

tandem::Values simulate(const tandem::Run& run) {
  const int n_w = at_least(run, "n_w", 1), n_b = at_least(run, "n_b", 2), n_d = at_least(run, "n_d", 2);
  const int t_b = at_least(run, "t_b", 0), t_d = at_least(run, "t_d", 1), t_h = at_least(run, "t_h", 1);
  const double p_r = run.get<double>("p_r");
  if (!(p_r >= 0 && p_r <= 1)) throw std::invalid_argument("p_r must lie from 0 to 1");

  Generator rng{tandem::Stream(run.seed, "breeding")()};
  Population sampled, merged;
  for (const char* name : {"east", "west"}) {
    const Wild wild(run.seed, name, n_w);
    const Population bottleneck = breed(wild.sample(n_b, rng), n_b, t_b, p_r, rng);
    const Population crop = breed(bottleneck, n_d, t_d, p_r, rng);
    merged.insert(merged.end(), crop.begin(), crop.end());
    // The plants of a generation are in random order, so the first two are a random sample.
    for (const Population& two : {wild.sample(2, rng), Population{crop[0], crop[1]}}) {
      sampled.insert(sampled.end(), two.begin(), two.end());
    }
  }
  const Population hybrid = breed(merged, n_d, t_h, p_r, rng);
  sampled.insert(sampled.end(), {hybrid[0], hybrid[1]});
  return {{"monophyletic", last_two_are_neighbours(sampled)}, {"diversity", diversity(hybrid)}};
}

}  // namespace

int main() { return tandem::serve({"n_w", "n_b", "t_b", "n_d", "t_d", "t_h", "p_r"}, simulate); }
