// The decisions of a solve, as tables of cases.

#include "unweave/framework/detail/trial/policy.hpp"

#include <cmath>

#include <gtest/gtest.h>

#include "framework/src/solver/restart_policy.hpp"

namespace unweave::test {
namespace {

constexpr double giga = 1e9;

TEST(TrialPolicy, APriceIsTheExpectedWorkOfTryingUntilOneSucceeds) {
  // A lost trial is the set-up and 15% of the rest: 20 + 12.
  const Forecast stages{.work = 100, .setup_work = 20};
  EXPECT_DOUBLE_EQ(price_of(stages, true).work, (0.4 * 100 + 0.6 * 32) / 0.4);
  EXPECT_DOUBLE_EQ(price_of(stages, false).work, (0.05 * 100 + 0.95 * 32) / 0.05);
  EXPECT_DOUBLE_EQ(price_of({.work = 100, .is_robust = true, .setup_work = 20}, false).work,
                   (0.8 * 100 + 0.2 * 32) / 0.8);
  EXPECT_EQ(price_of({.work = 100, .is_certain = true, .setup_work = 90}, false).work, 100);
}

TEST(TrialPolicy, StagesThatShouldCostClearlyLessThanAFactorisationGetTheirTrial) {
  const Price factorisation = price_of({.work = 556, .is_certain = true}, false);
  EXPECT_LT(price_of({.work = 324, .setup_work = 65}, true), factorisation);
  EXPECT_GT(price_of({.work = 500, .setup_work = 100}, true), factorisation);
}

TEST(TrialPolicy, IterationsFollowFromTheRateOfTheSecondHalf) {
  const Vector slowing = {1, 1e-2, 1e-4, 1e-4 / 2, 1e-4 / 4};
  EXPECT_NEAR(iterations_to(1e-4 / 32, slowing), 3, 1e-12);
  EXPECT_EQ(iterations_to(1e-3, slowing), 0);
  EXPECT_EQ(iterations_to(1e-8, Vector{1, 0.1, 0.1}), HUGE_VAL);
  EXPECT_EQ(iterations_to(1e-8, Vector{1}), HUGE_VAL);
}

TEST(TrialPolicy, WhoYieldsToARivalOfTenGigaUnits) {
  struct Case {
    const char* story;
    Standing standing;
    bool yields;
  };
  for (const auto& [story, standing, yields] : std::vector<Case>{
           {"too early to tell", {5, 5 * giga, {true, HUGE_VAL}}, false},
           {"most of its trial is to come", {20, 1 * giga, {false, 50 * giga}}, false},
           {"its trial is spent", {20, 2 * giga, {false, 50 * giga}}, true},
           {"its trial is long enough", {40, 1 * giga, {false, 50 * giga}}, true},
           {"the rest is cheaper", {40, 9 * giga, {false, 9 * giga}}, false},
           {"it has promised too little", {400, 20 * giga, {false, 6 * giga}}, true},
           {"it is dear, but all but done", {400, 30 * giga, {false, 1 * giga}}, false},
           {"it is cheap, but will not finish", {40, 1e3, {true, 1e5}}, true},
           {"it may yet finish", {39, 1e3, {true, 1e5}}, false},
       }) {
    EXPECT_EQ(yields_to(standing, {.work = 10 * giga}), yields) << story;
  }
}

TEST(TrialPolicy, NegligibleWorkIsNotWorthADecision) {
  EXPECT_FALSE(yields_to({100, 1e6, {false, 1e9}}, {.work = 1e3}));
  EXPECT_FALSE(yields_to({100, 1e9, {false, 1e6}}, {.work = 1e3}));
}

TEST(TrialPolicy, OfTwoThatWillNotFinishTheFasterCarriesOn) {
  const Standing slow{50, giga, {true, 100 * giga}};
  EXPECT_TRUE(yields_to(slow, {true, 50 * giga}));
  EXPECT_FALSE(yields_to(slow, {true, 200 * giga}));
}

TEST(RestartPolicy, WhatFollowsARun) {
  struct Case {
    const char* story;
    unweave::Run run;
    bool is_at_floor;
    std::optional<Reason> reason;
  };
  using enum Ending;
  for (const auto& [story, run, is_at_floor, reason] : std::vector<Case>{
           {"a full basis", {restart, Stop::none, 1, 0.99}, false, std::nullopt},
           {"a full basis for nothing", {restart, Stop::none, 1, 1}, false, Reason::stagnation},
           {"a claim that was half true", {stopped, Stop::target, 1, 0.5}, false, std::nullopt},
           {"an empty claim", {stopped, Stop::target, 1, 0.99}, false, Reason::stagnation},
           {"rounding", {stopped, Stop::target, 1, 0.5}, true, Reason::stagnation},
           {"a stall", {stopped, Stop::stall, 1, 0.5}, false, Reason::stagnation},
           {"a lucky breakdown", {breakdown, Stop::none, 1, 0.5}, false, std::nullopt},
           {"a breakdown", {breakdown, Stop::none, 1, 1}, false, Reason::breakdown},
           {"no definiteness", {indefinite, Stop::none, 1, 0.5}, false, Reason::indefinite},
           {"NaN", {restart, Stop::none, 1, std::nan("")}, false, Reason::not_finite},
           {"the limit", {stopped, Stop::limit, 1, 0.5}, true, Reason::max_iterations},
           {"the monitor", {stopped, Stop::monitor, 1, 0.5}, false, Reason::interrupted},
           {"a rival", {stopped, Stop::too_slow, 1, 0.5}, false, Reason::too_slow},
       }) {
    std::optional<Reason> found = overriding_reason(run);
    if (!found && !is_routine(run)) found = reason_not_to_restart(run, is_at_floor);
    EXPECT_EQ(found, reason) << story;
  }
}

}  // namespace
}  // namespace unweave::test
