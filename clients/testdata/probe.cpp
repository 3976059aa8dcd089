// A simulator whose parameters pick a part of the header to exercise.
#include <cmath>
#include <random>

#include "tandem.hpp"

using namespace tandem;

static Value encoded(const Value& value) {
  detail::Writer writer;
  writer.write(value);
  const auto* first = reinterpret_cast<const std::byte*>(writer.bytes.data());
  return Bytes(first, first + writer.bytes.size());
}

static Values draws(const Run& run) {
  Stream stream(run.seed, run.get<std::string>("name"));
  const auto k = run.get<std::vector<long long>>("keys");
  const double at = k.empty()       ? stream.at()
                    : k.size() == 1 ? stream.at(k[0])
                    : k.size() == 2 ? stream.at(k[0], k[1])
                                    : stream.at(k[0], k[1], k[2], k[3], k[4], k[5]);
  std::vector<double> first(3), more(600), people;
  for (double& u : first) u = stream.next();
  for (double& u : more) u = stream.next();
  for (short person = -50; person < 50; person++) people.push_back(stream.at(person, 3u));
  return {{"at", at}, {"first", first}, {"more", more}, {"people", people}};
}

static Value act(const std::string& action, const Run& run) {
  if (action == "write") {
    const Values literals = {
#include "literals.inc"  // written by the test, from the vectors
    };
    return encoded(literals.at(run.get<std::string>("x")));
  }
  if (action == "read") {
    const auto bytes = run.get<Bytes>("x");
    return encoded(detail::Reader({reinterpret_cast<const char*>(bytes.data()), bytes.size()}).read());
  }
  if (action == "int") return run.get<int>("x");
  if (action == "unsigned") return run.get<std::size_t>("x");
  if (action == "floats") return run.get<std::vector<double>>("x");
  if (action == "undeclared") return run.get<double>("y");
  if (action == "misshapen") return Array<int>{{2, 2}, {1}};
  if (action == "throw") throw 7;
  std::cout << "from C++";
  std::printf(" and C");
  Stream stream(run.seed, "normal");
  return List{std::rand(), std::normal_distribution<>()(stream)};
}

int main() {
  return serve({{"action", "draw"}, {"x", 5}, {"name", ""}, {"keys", List{}}, {"key", List{}}, {"counter", List{}}},
               [](const Run& run) -> Values {
                 const auto key = run.get<std::vector<std::uint32_t>>("key");
                 const auto counter = run.get<std::vector<std::uint32_t>>("counter");
                 if (!key.empty()) {
                   const detail::Block block = detail::threefry({key[0], key[1]}, {counter[0], counter[1]});
                   return {{"value", List{block.x, block.y}}};
                 }
                 const auto action = run.get<std::string>("action");
                 return action == "draw" ? draws(run) : Values{{"value", act(action, run)}};
               });
}
