"""What each figure shows, for those who cannot see it."""

DESCRIPTIONS = {
    "12_spread": "Histograms of two plans' NPV over many futures, and how often each leaves the mill short in each "
    "year.",
    "12_tail": "What caution changes in the mean NPV and in the mean of the worst futures, with the range of each.",
    "12_maps": "Maps of the two-stage plan and of the gathered one, with each block's year. If there are fires, one is "
    "outlined in black.",
    "13_carbon": "A chart of the best NPV that was found, against the carbon that the forest must hold.",
    "13_mills": "A map of the stands, coloured by the mill that gets their wood. Hatched ones go to the further mill.",
    "13_roads": "A map of the stands by their year of cut, with the year in which each road is built. Roads that are "
    "never built are dotted, and stands that are not worth reaching are white.",
    "1_volumes": (
        "Bars of each year's harvest under the free plan. A few years have a great deal, and others almost nothing."
    ),
    "1_blocks": (
        "Two maps of the free plan: its blocks of over 50 hectares in red, and its blocks of under 10 hectares in blue."
    ),
    "1_even_volumes": (
        "Bars of each year's harvest, for the free plan and for any plan under the rules, whose flow band is shaded."
    ),
    "1_years": (
        "If the rules have a plan, a small map for each of its years, with that year's harvest in blue on grey."
    ),
    "2_unregulated": (
        "Bars of yearly volume when each class is cut at its best age, beside the level line of a regulated forest."
    ),
    "2_model_one": (
        "Bars of yearly volume without a flow rule and with it, beside the level line of a regulated forest."
    ),
    "2_shadow_prices": (
        "A bar for each year's shadow price: above zero where the plan would like more wood, below where less."
    ),
    "2_cost_of_flow": "The NPV lost against the width of the flow band, with a dashed line for the shadow prices.",
    "2_split_stands": "Two maps of Bituruna with the split stands in red: under flow alone, and with a spatial rule.",
    "3.1_planning_levels": (
        "Three boxes, joined by arrows: strategic, tactical and operational planning. The middle one is marked."
    ),
    "4.2_adjacency_list": (
        "Six stands in two rows, A B C over D E F, with a line between neighbours, beside the list of those neighbours."
    ),
    "3_relaxation": (
        "The six stands in each of three years, shaded by the share that is cut. Some are split between two years."
    ),
    "3_search_tree": (
        "A tree of nodes, each with its bound. Each branch fixes one variable, and each leaf says why it ends."
    ),
    "5.3_age_classes": (
        "The number of stands in age classes of two years, for each of three species. A few classes hold most stands."
    ),
    "4.1_study_area": (
        "A schematic map of the 236 stands by species, with lines between neighbours. Long chains join its parts."
    ),
    "3_yield_curves": (
        "Volume, mean growth and price against age, for two kinds of pine and for eucalypts. Volume and price rise."
    ),
    "4_six_stands": (
        "Four plans for the six stands, coloured by year: with no rule, URM, ARM 40, and ARM 40 with green-up."
    ),
    "4_relaxation": (
        "The six stands in each of three years, shaded by the share that is cut. In year 1, neighbours are cut in part."
    ),
    "4_losses": (
        "A bar for each scenario, as long as the share of NPV that it loses, beside the published loss if there is one."
    ),
    "4_year_by_year": (
        "A small map for each year of one plan, with that year's harvest in dark blue on the grey forest."
    ),
    "4_map": "One plan on one map. Each stand has the colour of its year, and each block is outlined.",
    "4.3_maps_without_flow": (
        "A map for each scenario without flow, coloured by year where it differs from the free plan."
    ),
    "4.4_volumes_without_flow": "Bars of each year's harvest volume, in a panel for each scenario without flow.",
    "4.5_maps_with_flow": (
        "A map for each scenario with flow. Early openings are light blue, and any large ones dark red."
    ),
    "4.6_volumes_with_flow": "Bars of each year's harvest volume, in a panel for each scenario with flow.",
    "5.1_sets_and_rings": (
        "The six stands three times, each with a small set in blue and the stands that touch it in orange."
    ),
    "5_relaxation": "The six stands in each of three years, shaded by the share that is cut. Some are cut by halves.",
    "5_six_stands": (
        "Three plans for the six stands: four blocks with no rule, two under the rings, and one under listed blocks."
    ),
    "5_losses": (
        "A bar for each scenario, as long as the share of NPV that it loses, beside the published loss if there is one."
    ),
    "5.7_rows_and_bounds": (
        "On the left, a bar of the rows added in each scenario. On the right, its plan's NPV and its bound."
    ),
    "5_year_by_year": "A map for each early year of one plan, with that year's blocks in colour on the grey forest.",
    "5.2_maps_of_rings": (
        "A map for each scenario without listed blocks, with the early blocks in a colour for each year."
    ),
    "5.5_maps_of_narrow_windows": "A map for each narrow window, with the early blocks in a colour for each year.",
    "5.6_maps_of_wide_windows": "A map for each wide window, with the early blocks in a colour for each year.",
    "5_block_sizes": "Histograms of the early blocks' areas, in a panel for each of a few scenarios.",
    "5.4_volumes": "Bars of each year's harvest volume, in a panel for each scenario that has no minimum.",
    "5_window_costs": (
        "The loss of NPV against the maximum opening, in three lines: for the maximum, for the minimum, and for both."
    ),
    "5_window_maps": "Two maps of the early blocks: under the minimum alone, and under the narrowest window.",
    "5_corner": (
        "The forest in grey, with stands 1 to 5 in blue. They lie at one edge, and stand 5 joins them to the rest."
    ),
    "5_explorer": (
        "A map of forty stands with the period of each cut and its blocks outlined, beside bars of each "
        "period's volume."
    ),
    "6_relaxation": "The six stands in each of three years. In each year, the same share of every stand is cut.",
    "6_six_stands": (
        "Three plans for the six stands: with the most NPV, with the most pairs, and with the least residual degree."
    ),
    "6_same_ranking": (
        "Residual degree against same-year pairs, with a dot for each plan and the straight line of the formula."
    ),
    "6_losses": (
        "A bar for each scenario, as long as the share of NPV that it loses, beside the published loss if there is one."
    ),
    "6_year_by_year": (
        "A small map for each year of one plan, with that year's harvest in dark blue on the grey forest."
    ),
    "6.1_maps_of_single_objectives": (
        "A map for each schedule of the single objectives, coloured by year, with its blocks outlined."
    ),
    "6.2_volumes": "Bars of each year's harvest volume, in a panel for each of those schedules.",
    "6.3_maps_of_goals": "A map for each schedule of the goals, coloured by year, with its blocks outlined.",
    "6_trade_off": "Three curves against the NPV given up: same-year pairs, blocks a year, and stands cut alone.",
    "6_weights": "The NPV that each goal gives up, as the weight on NPV grows from a quarter to a thousand.",
    "7.1_spanning_tree": (
        "The six stands with their seven edges. Five are drawn thick, and join all six without a cycle."
    ),
    "7_six_stands": "The six stands in each of three years. Each year cuts two neighbours, joined by one marked edge.",
    "7_rp_cycle": (
        "Two rounds. In the first, A and B are apart from the cycle DEF. In the second, all six stands form one tree."
    ),
    "7_losses": (
        "A bar for each scenario, as long as the share of NPV that it loses, beside the published loss if there is one."
    ),
    "7_year_by_year": "A map for each early year of the connected plan, with that year's harvest in colour on grey.",
    "7_connected": "Two maps of the harvest of the early years: with flow alone, and with Connected.",
    "7.2_maps_of_roots": (
        "A map for each schedule under the printed roots. Early years are in colour, and roots are stars."
    ),
    "7_own_roots": "A map for each schedule of the other scenarios. Early years are in colour, and roots are stars.",
    "7_reserve": "A map for each size of reserve, with the reserve in blue on the grey forest.",
    "8_losses": "A row for each scenario, with a mark for its loss on each table of yields, and the printed loss.",
    "8_free_harvests": "A line for each member, of its free plan's volume in each year. Years 1 and 9 are shaded.",
    "8_claims": "A panel for each claim on costs, with a bar for each member's range, and a line at the printed size.",
    "99_shifted_roots": "A bar for each shift of the stands' numbers, of how many printed roots are then old enough.",
    "8_ensemble": (
        "A row for each scenario, with a mark for each member's loss, a band for their range, and the published loss."
    ),
    "9_first_accounts": "Bars for each period of the first plan: the volume cut, and the stock that is left standing.",
    "9_accounts": (
        "Bars for each period of the plan that leaves a forest behind: the volume cut, and the stock left standing."
    ),
    "9_mature": "A small map for each period, with the mature patches in green and that period's harvest in orange.",
    "10_six_stands": (
        "Three plans for the six stands. As a block gets dearer, they go from four blocks to three, and then to one."
    ),
    "10_frontier": (
        "The share of the NPV that is given up, against the number of moves: a line for each set of rules, a dotted "
        "line that no plan can cross, and marks for any plans of chapters 5 to 7."
    ),
    "10_finding": (
        "Two maps of the blocks, for a plan that ignores the moves and for one that saves some, and their places on "
        "the frontier."
    ),
    "10_ensemble": "The most NPV given up, against the share of moves saved, with a line for each table of yields.",
    "10_roads": "A small map for each year, with the stands cut and the roads that their timber takes to the mill.",
    "14_chile": "Two maps of the Chilean stands, coloured by age: as they were mapped, and with the large ones split.",
    "14_chile_frontiers": "The most NPV given up, against the share of moves saved, for each form of the forest.",
    "14_chile_blocks": (
        "Two maps of the blocks in Chile, for a plan that ignores the moves and for one that saves some, and their "
        "places on the frontier."
    ),
    "14_estates": "Two maps of one generated estate, coloured by age: with the ages in patches, and scattered.",
    "14_estate_frontiers": (
        "A panel for each kind of estate, with the most NPV given up against the share of moves saved, for each draw."
    ),
    "14_distance": (
        "A panel for each forest, with the most NPV given up against the kilometres, for plans that price neither "
        "moves nor distance, moves, or distance."
    ),
    "14_routes": "A small map for each year, with the stands cut and the roads that the machines drive there and back.",
}
