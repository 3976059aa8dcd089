// The C++17 client of Tandem: one header, with nothing to link. MIT licence.
//
//   #include "tandem.hpp"
//
//   int main() {
//     return tandem::serve({"risk", {"people", 100}}, [](const tandem::Run& run) -> tandem::Values {
//       const tandem::Stream infection(run.seed, "infection");
//       const double risk = run.get<double>("risk");
//       int cases = 0;
//       for (int person = run.get<int>("people"); person > 0; person--) cases += infection.at(person) < risk;
//       return {{"cases", cases}};
//     });
//   }
#ifndef TANDEM_HPP
#define TANDEM_HPP

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <initializer_list>
#include <iostream>
#include <map>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <variant>
#include <vector>

namespace tandem {

// ---- Named streams and keyed draws, equal bit for bit to those of Go, Python and R ----

namespace detail {

struct Block {
  std::uint32_t x, y;
};

constexpr Block split(std::uint64_t n) {
  return {static_cast<std::uint32_t>(n), static_cast<std::uint32_t>(n >> 32)};
}

constexpr void mix(Block& b, int rotation) {
  b.x += b.y;
  b.y = (b.y << rotation | b.y >> (32 - rotation)) ^ b.x;
}

template <std::uint32_t Group>
constexpr void four_rounds(Block& b, const std::uint32_t (&schedule)[3]) {
  mix(b, Group % 2 ? 17 : 13);
  mix(b, Group % 2 ? 29 : 15);
  mix(b, Group % 2 ? 16 : 26);
  mix(b, Group % 2 ? 24 : 6);
  b.x += schedule[(Group + 1) % 3];
  b.y += schedule[(Group + 2) % 3] + Group + 1;
}

// Threefry-2x32 with 20 rounds (Salmon, Moraes, Dror and Shaw 2011).
constexpr Block threefry(Block key, Block counter) {
  const std::uint32_t schedule[3] = {key.x, key.y, key.x ^ key.y ^ 0x1BD11BDA};
  Block b = {counter.x + key.x, counter.y + key.y};
  four_rounds<0>(b, schedule);
  four_rounds<1>(b, schedule);
  four_rounds<2>(b, schedule);
  four_rounds<3>(b, schedule);
  four_rounds<4>(b, schedule);
  return b;
}

// The middle of one of 2^52 equal cells, which is exact and never 0 or 1.
constexpr double unit(Block b) {
  return (static_cast<double>(std::uint64_t{b.x} << 20 | b.y >> 12) + 0.5) * 0x1p-52;
}

}  // namespace detail

// One named source of randomness in one run. It is also a generator for <random>'s distributions.
class Stream {
 public:
  Stream(int seed, std::string_view name) : key_{static_cast<std::uint32_t>(seed), 0x811C9DC5} {
    for (const char c : name) key_.y = (key_.y ^ static_cast<unsigned char>(c)) * 0x01000193;  // FNV-1a
  }

  // The uniform draw in (0, 1) that belongs to keys, such as a person and a day. The stream does not advance.
  template <class... Keys>
  double at(Keys... keys) const {
    static_assert(((std::is_integral_v<Keys> || std::is_enum_v<Keys>) && ...), "keys are whole numbers");
    detail::Block state = detail::threefry(key_, {sizeof...(keys), 0xFFFFFFFF});
    ((state = detail::threefry(state, detail::split(static_cast<std::uint64_t>(keys)))), ...);
    return detail::unit(state);
  }

  // The stream's next uniform draw in (0, 1).
  double next() { return detail::unit(advance()); }

  using result_type = std::uint64_t;
  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return ~result_type{0}; }
  result_type operator()() {
    const detail::Block b = advance();
    return result_type{b.x} << 32 | b.y;
  }

 private:
  detail::Block advance() { return detail::threefry(key_, detail::split(drawn_++)); }

  detail::Block key_;
  std::uint64_t drawn_ = 0;
};

// ---- Values ----

class Value;
using Values = std::map<std::string, Value, std::less<>>;  // parameters, outputs or a table within them
using List = std::vector<Value>;
using Bytes = std::vector<std::byte>;

// A block of numbers or truth values. The last index varies fastest.
template <class T>
struct Array {
  std::vector<std::size_t> shape;
  std::vector<T> data;
};

namespace detail {

// The type in which a T travels.
template <class T>
using Wide = std::conditional_t<std::is_same_v<T, bool>, bool,
                                std::conditional_t<std::is_integral_v<T>, std::int64_t, double>>;

template <class T>
Wide<T> widen(T x) {
  static_assert(std::is_arithmetic_v<T> && sizeof(T) <= 8, "numbers have at most 64 bits");
  if constexpr (std::is_unsigned_v<T> && sizeof(T) == 8) {
    if (x >> 63) throw std::range_error(std::to_string(x) + " does not fit in 64 signed bits");
  }
  return static_cast<Wide<T>>(x);
}

template <class T>
Array<Wide<T>> widen(std::vector<std::size_t> shape, const std::vector<T>& data) {
  std::size_t size = 1;
  for (const std::size_t n : shape) size *= n;
  if (shape.empty() || shape.size() > 32 || size != data.size()) {
    throw std::length_error("an Array's shape does not fit its " + std::to_string(data.size()) + " values");
  }
  Array<Wide<T>> wide{std::move(shape), {}};
  wide.data.reserve(size);
  for (const T x : data) wide.data.push_back(widen(x));
  return wide;
}

template <class T, template <class...> class Template>
constexpr bool is_a = false;
template <template <class...> class Template, class... Arguments>
constexpr bool is_a<Template<Arguments...>, Template> = true;

}  // namespace detail

// A parameter or an output: nothing, a truth value, a number, text, Bytes, a vector, an Array or Values.
class Value {
 public:
  using Variant = std::variant<std::nullptr_t, bool, std::int64_t, double, std::string, Bytes, Array<bool>,
                               Array<std::int64_t>, Array<double>, List, Values>;

  Value(std::nullptr_t = nullptr) {}
  Value(const char* text) : held_(std::string(text)) {}
  Value(std::string text) : held_(std::move(text)) {}
  Value(Bytes bytes) : held_(std::move(bytes)) {}
  Value(List list) : held_(std::move(list)) {}
  Value(Values values) : held_(std::move(values)) {}
  template <class T, std::enable_if_t<std::is_arithmetic_v<T>, int> = 0>
  Value(T number) : held_(detail::widen(number)) {}
  template <class T>
  Value(const Array<T>& array) : held_(detail::widen(array.shape, array.data)) {}
  template <class T>
  Value(const std::vector<T>& items) {
    if constexpr (std::is_arithmetic_v<T>) {
      held_ = detail::widen({items.size()}, items);
    } else {
      held_ = List(items.begin(), items.end());
    }
  }

  // The value as any type that a Value is made from. It throws rather than truncate or overflow.
  template <class T>
  T as() const {
    if constexpr (std::is_same_v<T, Value>) {
      return *this;
    } else if constexpr (std::is_same_v<T, bool>) {
      return as_bool();
    } else if constexpr (std::is_integral_v<T>) {
      return as_whole<T>();
    } else if constexpr (std::is_floating_point_v<T>) {
      const auto* whole = std::get_if<std::int64_t>(&held_);
      return whole ? static_cast<T>(*whole) : static_cast<T>(expect<double>("a number"));
    } else if constexpr (std::is_same_v<T, std::string>) {
      return expect<T>("text");
    } else if constexpr (std::is_same_v<T, Bytes>) {
      return expect<T>("bytes");
    } else if constexpr (std::is_same_v<T, Values>) {
      return expect<T>("a table");
    } else if constexpr (detail::is_a<T, Array>) {
      return as_array<typename decltype(T::data)::value_type>();
    } else {
      static_assert(detail::is_a<T, std::vector>, "a Value cannot be read as this type");
      return as_array<typename T::value_type>().data;
    }
  }

  const Variant& variant() const { return held_; }

 private:
  template <class T>
  const T& expect(const char* wanted) const {
    if (const T* held = std::get_if<T>(&held_)) return *held;
    static const char* const kinds[] = {"nothing",  "a truth value", "a number", "a number", "text",   "bytes",
                                        "an array", "an array",      "an array", "a list",   "a table"};
    throw std::invalid_argument(std::string("expected ") + wanted + ", not " + kinds[held_.index()]);
  }

  bool as_bool() const {
    const auto* whole = std::get_if<std::int64_t>(&held_);
    return whole && (*whole == 0 || *whole == 1) ? *whole == 1 : expect<bool>("true or false");
  }

  template <class T>
  T as_whole() const {
    const auto* real = std::get_if<double>(&held_);
    const bool fits = real && *real >= -0x1p63 && *real < 0x1p63;
    const std::int64_t n = real ? static_cast<std::int64_t>(fits ? *real : 0) : expect<std::int64_t>("a number");
    if (real && (!fits || static_cast<double>(n) != *real)) {
      char text[32];
      std::snprintf(text, sizeof text, "%.17g", *real);
      throw std::invalid_argument(std::string("expected a whole number, not ") + text);
    }
    if (static_cast<std::int64_t>(static_cast<T>(n)) != n || (std::is_unsigned_v<T> && n < 0)) {
      throw std::range_error(std::to_string(n) + " is out of range for the type that it is read as");
    }
    return static_cast<T>(n);
  }

  template <class T>
  Array<T> as_array() const {
    if (const auto* reals = std::get_if<Array<double>>(&held_)) return convert<T>(reals->shape, reals->data);
    if (const auto* wholes = std::get_if<Array<std::int64_t>>(&held_)) return convert<T>(wholes->shape, wholes->data);
    if (const auto* truths = std::get_if<Array<bool>>(&held_)) return convert<T>(truths->shape, truths->data);
    const List& list = expect<List>("a list");
    return convert<T>({list.size()}, list);
  }

  template <class T, class From>
  static Array<T> convert(std::vector<std::size_t> shape, const std::vector<From>& items) {
    Array<T> array{std::move(shape), {}};
    array.data.reserve(items.size());
    for (const From& item : items) array.data.push_back(Value(item).as<T>());
    return array;
  }

  Variant held_;
};

// ---- msgpack, with numeric arrays as typed blocks ----

namespace detail {

constexpr int max_depth = 64;

template <class To, class From>
To same_bits(From from) {
  static_assert(sizeof(To) == sizeof(From));
  To to;
  std::memcpy(&to, &from, sizeof to);
  return to;
}

template <class T>
constexpr char element_code = std::is_same_v<T, bool> ? 'b' : std::is_same_v<T, double> ? 'f' : 'i';

class Writer {
 public:
  std::string bytes;

  void write(const Value& value) {
    std::visit([this](const auto& held) { put(held); }, value.variant());
  }

  // Writes the map {key: values}, without copying values into it.
  void write(const std::string& key, const Values& values) {
    tagged(0x81, 0, 0);
    put(key);
    put(values);
  }

 private:
  void tagged(std::uint64_t tag, std::uint64_t n, int width) {
    bytes += static_cast<char>(tag);
    while (width-- > 0) bytes += static_cast<char>(n >> 8 * width);
  }

  void little_endian(std::uint64_t n, std::size_t width) {
    char digits[8];
    for (std::size_t i = 0; i < 8; i++) digits[i] = static_cast<char>(n >> 8 * i);
    bytes.append(digits, width);
  }

  // Writes the shortest of the headers, from first on, whose numbers take 1, 2, 4 and 8 bytes.
  void shortest(unsigned first, std::uint64_t n) {
    const unsigned step = n >> 32 ? 3 : n >> 16 ? 2 : n >> 8 ? 1 : 0;
    tagged(first + step, n, 1 << step);
  }

  void open(unsigned fixed, unsigned first, std::size_t count) {
    if (depth_++ > max_depth) throw std::length_error("lists and tables nest more than 64 deep");
    if (count < 16) return tagged(fixed + count, 0, 0);
    count >> 16 ? tagged(first + 1, count, 4) : tagged(first, count, 2);
  }

  void put(std::nullptr_t) { tagged(0xc0, 0, 0); }
  void put(bool truth) { tagged(truth ? 0xc3 : 0xc2, 0, 0); }
  void put(double x) { tagged(0xcb, same_bits<std::uint64_t>(x), 8); }

  void put(std::int64_t n) {
    const auto bits = static_cast<std::uint64_t>(n);
    if (n >= -32 && n < 128) return tagged(bits, 0, 0);
    if (n > 0) return shortest(0xcc, bits);
    const unsigned step = n < INT32_MIN ? 3 : n < INT16_MIN ? 2 : n < INT8_MIN ? 1 : 0;
    tagged(0xd0 + step, bits, 1 << step);
  }

  void put(const std::string& text) {
    text.size() < 32 ? tagged(0xa0 + text.size(), 0, 0) : shortest(0xd9, text.size());
    bytes += text;
  }

  void put(const Bytes& data) {
    shortest(0xc4, data.size());
    bytes.append(reinterpret_cast<const char*>(data.data()), data.size());
  }

  void put(const List& list) {
    open(0x90, 0xdc, list.size());
    for (const Value& item : list) write(item);
    depth_--;
  }

  void put(const Values& values) {
    open(0x80, 0xde, values.size());
    for (const auto& [name, value] : values) {
      put(name);
      write(value);
    }
    depth_--;
  }

  template <class T>
  void put(const Array<T>& array) {
    const std::size_t size = 2 + 4 * array.shape.size() + sizeof(T) * array.data.size();
    size == 8 || size == 16 ? tagged(0xd6 + size / 8, 0, 0) : shortest(0xc7, size);
    bytes += {1, element_code<T>, static_cast<char>(array.shape.size())};
    for (const std::size_t n : array.shape) little_endian(n, 4);
    for (const T x : array.data) {
      if constexpr (std::is_same_v<T, bool>) {
        little_endian(x, 1);
      } else {
        little_endian(same_bits<std::uint64_t>(x), 8);
      }
    }
  }

  int depth_ = 0;
};

class Reader {
 public:
  explicit Reader(std::string_view bytes) : rest_(bytes) {}

  Value read() {
    const auto tag = static_cast<unsigned>(big_endian(1));
    if (tag < 0x80 || tag >= 0xe0) return static_cast<std::int8_t>(tag);
    if (tag < 0x90) return table(tag - 0x80);
    if (tag < 0xa0) return list(tag - 0x90);
    if (tag < 0xc0) return std::string(take(tag - 0xa0));
    if (tag == 0xc0) return nullptr;
    if (tag == 0xc1) throw std::runtime_error("a frame is not msgpack");
    if (tag <= 0xc3) return tag == 0xc3;
    if (tag <= 0xc6) return binary(take(big_endian(1u << (tag - 0xc4))));
    if (tag <= 0xc9) return block(big_endian(1u << (tag - 0xc7)));
    if (tag == 0xca) return same_bits<float>(static_cast<std::uint32_t>(big_endian(4)));
    if (tag == 0xcb) return same_bits<double>(big_endian(8));
    if (tag <= 0xcf) return big_endian(1u << (tag - 0xcc));
    if (tag <= 0xd3) return signed_whole(1u << (tag - 0xd0));
    if (tag <= 0xd8) return block(1u << (tag - 0xd4));
    if (tag <= 0xdb) return std::string(take(big_endian(1u << (tag - 0xd9))));
    if (tag <= 0xdd) return list(big_endian(2u << (tag - 0xdc)));
    return table(big_endian(2u << (tag - 0xde)));
  }

  std::uint64_t big_endian(std::size_t width) {
    std::uint64_t n = 0;
    for (const char c : take(width)) n = n << 8 | static_cast<unsigned char>(c);
    return n;
  }

 private:
  std::string_view take(std::size_t size) {
    if (size > rest_.size()) throw std::runtime_error("a frame ends too soon");
    const std::string_view taken = rest_.substr(0, size);
    rest_.remove_prefix(size);
    return taken;
  }

  std::uint64_t little_endian(std::size_t width) {
    const std::string_view digits = take(width);
    std::uint64_t n = 0;
    while (width-- > 0) n = n << 8 | static_cast<unsigned char>(digits[width]);
    return n;
  }

  std::int64_t signed_whole(std::size_t width) {
    const std::uint64_t sign = std::uint64_t{1} << (8 * width - 1);
    return same_bits<std::int64_t>((big_endian(width) ^ sign) - sign);
  }

  static Bytes binary(std::string_view data) {
    const auto* first = reinterpret_cast<const std::byte*>(data.data());
    return Bytes(first, first + data.size());
  }

  List list(std::size_t count) {
    List items;
    while (count-- > 0) items.push_back(read());
    return items;
  }

  Values table(std::size_t count) {
    Values values;
    while (count-- > 0) {
      std::string name = read().as<std::string>();
      values.emplace_hint(values.end(), std::move(name), read());
    }
    return values;
  }

  Value block(std::size_t size) {
    if (big_endian(1) != 1) throw std::runtime_error("a frame holds an unknown extension");
    Reader payload(take(size));
    const char code = payload.take(1)[0];
    std::vector<std::size_t> shape(payload.big_endian(1));
    for (std::size_t& n : shape) n = payload.little_endian(4);
    if (code == 'f') return payload.elements<double>(shape);
    if (code == 'i') return payload.elements<std::int64_t>(shape);
    return payload.elements<bool>(shape);
  }

  template <class T>
  Array<T> elements(const std::vector<std::size_t>& shape) {
    Array<T> array{shape, {}};
    while (!rest_.empty()) {
      if constexpr (std::is_same_v<T, bool>) {
        array.data.push_back(little_endian(1) != 0);
      } else {
        array.data.push_back(same_bits<T>(little_endian(8)));
      }
    }
    return array;
  }

  std::string_view rest_;
};

}  // namespace detail

// ---- Serving ----

// Declares a parameter: "name" if every study must give it, or {"name", default}.
struct Parameter {
  Parameter(const char* called) : name(called), required(true) {}
  Parameter(const char* called, Value otherwise) : name(called), fallback(std::move(otherwise)) {}

  std::string name;
  Value fallback;
  bool required = false;
};

// One call of the simulator.
class Run {
 public:
  // It refers to parameters and defaults, which must outlive it.
  Run(int run_seed, const Values& parameters, const Values& defaults)
      : seed(run_seed), parameters_(parameters), defaults_(defaults) {}

  const int seed;  // in 1..2^31-1

  // A declared parameter, as Value::as reads it.
  template <class T>
  T get(std::string_view name) const {
    auto found = parameters_.find(name);
    if (found == parameters_.end() && (found = defaults_.find(name)) == defaults_.end()) {
      throw std::invalid_argument("the simulator reads \"" + std::string(name) + "\", but does not declare it");
    }
    try {
      return found->second.as<T>();
    } catch (const std::exception& error) {
      throw std::invalid_argument("parameter " + found->first + ": " + error.what());
    }
  }

 private:
  const Values& parameters_;
  const Values& defaults_;
};

namespace detail {

constexpr int protocol = 1, requests = 3, replies = 4;
constexpr std::size_t max_frame = std::size_t{512} << 20;

// Reads size bytes, or reports that the worker has no more to say.
inline bool receive(std::string& bytes, std::size_t size) {
  bytes.resize(size);
  for (std::size_t done = 0; done < size;) {
    const ssize_t n = ::read(requests, &bytes[done], size - done);
    if (n > 0) done += static_cast<std::size_t>(n);
    if (n == 0 || (n < 0 && errno != EINTR)) return false;
  }
  return true;
}

// A Writer with room for a frame's length.
inline Writer new_frame() {
  Writer frame;
  frame.bytes.reserve(256);
  frame.bytes.resize(4);
  return frame;
}

inline Writer frame_of(const Values& message) {
  Writer frame = new_frame();
  frame.write(message);
  return frame;
}

inline bool send(Writer frame) {
  std::cout.flush();
  std::clog.flush();
  std::fflush(stdout);
  std::fflush(stderr);
  std::string& bytes = frame.bytes;
  for (std::size_t i = 0; i < 4; i++) bytes[i] = static_cast<char>((bytes.size() - 4) >> (24 - 8 * i));
  for (std::size_t done = 0; done < bytes.size();) {
    const ssize_t n = ::write(replies, &bytes[done], bytes.size() - done);
    if (n > 0) done += static_cast<std::size_t>(n);
    if (n < 0 && errno != EINTR) return false;
  }
  return true;
}

// The parameters that a simulator declared.
struct Signature {
  explicit Signature(const std::vector<Parameter>& parameters) {
    for (const Parameter& parameter : parameters) {
      names.push_back(parameter.name);
      if (parameter.required) {
        required.push_back(parameter.name);
      } else {
        defaults[parameter.name] = parameter.fallback;
      }
    }
  }

  bool declares(std::string_view name) const { return std::find(names.begin(), names.end(), name) != names.end(); }

  void check(const Values& given) const {
    for (const auto& entry : given) {
      if (!declares(entry.first)) throw std::invalid_argument("unknown parameter \"" + entry.first + "\"");
    }
    for (const std::string& name : required) {
      if (!given.count(name)) throw std::invalid_argument("the parameter \"" + name + "\" has no value");
    }
  }

  std::vector<std::string> names, required;
  Values defaults;
};

template <class Simulate>
Values outputs_of(Simulate& simulate, const Run& run) {
  if constexpr (std::is_same_v<std::decay_t<decltype(simulate(run))>, Values>) {
    return simulate(run);
  } else {
    return {{"value", simulate(run)}};
  }
}

template <class T>
List rows_of(const Array<T>& array) {
  const std::vector<std::size_t> shape(array.shape.begin() + 1, array.shape.end());
  const auto width = static_cast<std::ptrdiff_t>(array.data.size() / array.shape[0]);
  List rows;
  for (auto row = array.data.begin(); rows.size() < array.shape[0]; row += width) {
    rows.push_back(shape.empty() ? Value(static_cast<T>(*row)) : Value(Array<T>{shape, {row, row + width}}));
  }
  return rows;
}

// Splits a state variable into one value for each particle.
inline List rows_of(const Value& column) {
  if (const auto* reals = std::get_if<Array<double>>(&column.variant())) return rows_of(*reals);
  if (const auto* wholes = std::get_if<Array<std::int64_t>>(&column.variant())) return rows_of(*wholes);
  if (const auto* truths = std::get_if<Array<bool>>(&column.variant())) return rows_of(*truths);
  return std::get<List>(column.variant());
}

// Calls init or step for each particle in turn, each with a seed of its own.
template <class Function>
Values each_particle(Function& function, int seed, Values given, const Values& defaults) {
  std::map<std::string, List> state, next;
  if (const auto names = given.find("tandem.state"); names != given.end()) {
    for (const std::string& name : names->second.as<std::vector<std::string>>()) state[name] = rows_of(given.at(name));
  }
  const auto particles = given.at("particles").as<std::size_t>();
  for (std::size_t i = 0; i < particles; i++) {
    for (auto& [name, rows] : state) given[name] = std::move(rows[i]);
    const Run run(static_cast<int>((static_cast<std::size_t>(seed) - 1 + i) % INT32_MAX + 1), given, defaults);
    for (auto& [name, value] : outputs_of(function, run)) next[name].push_back(std::move(value));
  }
  Values columns;
  for (auto& [name, rows] : next) {
    if (rows.size() != particles) throw std::invalid_argument("every particle must return the same variables");
    columns[name] = std::move(rows);
  }
  return columns;
}

template <class Respond>
Writer answer(const List& request, Respond& respond) {
  try {
    const int seed = request.at(0).as<int>();
    std::srand(static_cast<unsigned>(seed));
    Writer frame = new_frame();
    frame.write("outputs", respond(seed, std::get<Values>(request.at(1).variant())));
    if (frame.bytes.size() - 4 > max_frame) throw std::length_error("the outputs exceed the limit of 512 MiB");
    return frame;
  } catch (const std::exception& error) {
    return frame_of({{"error", error.what()}});
  } catch (const char* message) {
    return frame_of({{"error", message}});
  } catch (const std::string& message) {
    return frame_of({{"error", message}});
  } catch (...) {
    return frame_of({{"error", "the simulator threw something that is not a std::exception"}});
  }
}

template <class Respond>
int converse(const Signature& signature, bool population, Respond respond) {
  if (!std::getenv("TANDEM_PROTOCOL")) {
    std::fputs("Tandem starts this program: put cpp = \"model.cpp\" in a study.\n", stderr);
    return 2;
  }
  ::fcntl(requests, F_SETFD, FD_CLOEXEC);
  ::fcntl(replies, F_SETFD, FD_CLOEXEC);
  std::fflush(stdout);
  std::setvbuf(stdout, nullptr, _IOLBF, BUFSIZ);  // so that the log survives a crash
  const Values hello = {{"protocol", protocol},
                        {"runtime", "C++ (" __VERSION__ ")"},
                        {"parameters", signature.names},
                        {"required", signature.required},
                        {"defaults", signature.defaults},
                        {"population", population}};
  if (!send(frame_of(hello))) return 1;
  for (std::string bytes; receive(bytes, 4) && receive(bytes, Reader(bytes).big_endian(4));) {
    const Value batch = Reader(bytes).read();
    for (const Value& request : std::get<List>(batch.variant())) {
      if (!send(answer(std::get<List>(request.variant()), respond))) return 1;
    }
  }
  return 0;
}

}  // namespace detail

// Calls simulate(const Run&) for each run that Tandem asks for, and returns main's exit status.
// simulate returns Values, or one value, which is named "value". An exception fails only its run.
// Parameters are declared so that a study's misspelt name is refused, and does not leave a default in force.
template <class Simulate>
int serve(std::initializer_list<Parameter> parameters, Simulate simulate) {
  const detail::Signature signature(parameters);
  return detail::converse(signature, false, [&](int seed, const Values& given) {
    signature.check(given);
    return detail::outputs_of(simulate, Run(seed, given, signature.defaults));
  });
}

// Serves a model that a particle filter can follow. init returns a particle's state variables. step reads them
// with get, beside the time "t" and the interval "dt", and returns those that change. If "particles" is declared,
// both are instead called once for that many, and each variable is a vector or an Array with a row for each.
template <class Init, class Step>
int serve(std::initializer_list<Parameter> parameters, Init init, Step step) {
  const detail::Signature signature(parameters);
  return detail::converse(signature, true, [&](int seed, const Values& given) {
    const auto call = [&](auto& function) {
      return signature.declares("particles") ? detail::outputs_of(function, Run(seed, given, signature.defaults))
                                             : detail::each_particle(function, seed, given, signature.defaults);
    };
    return given.count("tandem.state") ? call(step) : call(init);
  });
}

}  // namespace tandem

#endif  // TANDEM_HPP
