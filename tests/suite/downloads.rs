//! The layouts, clocks and units of real downloads, with made-up numbers.

use rust_xlsxwriter::{Chart, ChartType, Format, Workbook};

use crate::common::Folder;
use crate::series::{buyer, reads, refuses};

fn from(start: &str, zone: &str, periods: usize) -> String {
    format!("periods = {periods}, start = '{start}', timezone = '{zone}'")
}

fn table(header: &str, rows: impl IntoIterator<Item = String>) -> String {
    rows.into_iter().fold(format!("{header}\n"), |text, row| text + &row + "\n")
}

const JUNE: &str = "periods = 2, start = '2024-06-13', timezone = 'Europe/Berlin'";

#[test]
fn a_register_is_asked_about_and_then_read_by_its_rises() {
    let file = "time,Meter kWh\n2024-06-13 00:00,90000\n2024-06-13 01:00,91000\n2024-06-13 02:00,93000\n";
    refuses(file, JUNE, "", &["only rises", "`cumulative"]);
    reads(file, JUNE, "cumulative = true", &[1.0, 2.0]);
    reads(file, JUNE, "cumulative = false", &[90.0, 91.0]);

    let hours =
        |readings: [&str; 5]| table("time,kWh", (0..5).map(|hour| format!("2024-06-13 0{hour}:00,{}", readings[hour])));
    let horizon = from("2024-06-13", "UTC", 4);
    let with_gap = hours(["0", "1000", "", "5000", "6000"]);
    refuses(&with_gap, &horizon, "cumulative = true", &["gap", "`fill`"]);
    reads(&with_gap, &horizon, "cumulative = true, fill = 'interpolate'", &[1.0, 2.0, 2.0, 1.0]);
    refuses(&hours(["0", "1000", "2000", "10", "1010"]), &horizon, "cumulative = true", &["data.csv:5", "falls"]);
}

#[test]
fn registers_add_up_through_a_list_even_in_the_repeated_hour() {
    let rows = [
        ("01", "day", 1),
        ("02", "day", 2),
        ("02", "day", 3),
        ("02", "night", 10),
        ("02", "night", 20),
        ("03", "night", 4),
    ];
    let file = table("time,register,MW", rows.map(|(hour, name, mw)| format!("2024-10-27 {hour}:00,{name},{mw}")));
    let horizon = from("2024-10-27T01:00", "Europe/Brussels", 4);
    reads(&file, &horizon, "where = { register = ['day', 'night'] }", &[1.0, 12.0, 23.0, 4.0]);
    refuses(&file, &horizon, "where = { register = ['day', 'nite'] }", &["\"nite\"", "night"]);
}

#[test]
fn hours_that_end_are_placed_however_the_clock_change_is_written() {
    let day = |date: &str, hours: &[&str]| {
        table("Date,Hour Ending,MW", hours.iter().zip(1..).map(|(hour, mw)| format!("{date},{hour},{mw}")))
    };
    let autumn = from("2024-11-03", "America/Chicago", 4);
    for hours in [["01:00", "02:00", "02:00", "03:00"], ["1", "2", "02X", "3"], ["01:00", "01:00", "02:00", "03:00"]] {
        reads(day("2024-11-03", &hours), &autumn, "", &[1.0, 2.0, 3.0, 4.0]);
    }
    let spring = from("2024-03-10", "America/Chicago", 3);
    for hours in [["01:00", "02:00", "04:00"], ["1", "2", "4"], ["01:00", "03:00", "04:00"]] {
        reads(day("2024-03-10", &hours), &spring, "", &[1.0, 2.0, 3.0]);
    }
    let flagged = "Date,HE,Repeated Hour,MW\n2024-11-03,1,N,1\n2024-11-03,2,Y,3\n2024-11-03,2,N,2\n2024-11-03,3,N,4\n";
    reads(flagged, &autumn, "", &[1.0, 2.0, 3.0, 4.0]);
}

#[test]
fn periods_are_counted_through_short_and_long_days() {
    for (date, periods) in [("2024-03-31", 46), ("2024-10-27", 50)] {
        let file = table("Giorno,Codice,MW", (1..=periods).map(|period| format!("{date},{period},{}", period % 7)));
        let horizon = format!("{}, step_minutes = 30", from(date, "Europe/London", periods));
        reads(file, &horizon, "", &(1..=periods).map(|period| (period % 7) as f64).collect::<Vec<_>>());
    }
    let quarters = (0..8).map(|at| format!("06/13/2024,{},{},{}", at / 4 + 1, at % 4 + 1, at + 1));
    reads(table("DeliveryDate,DeliveryHour,DeliveryInterval,MW", quarters), JUNE, "", &[2.5, 6.5]);
    let unnamed = table("PRICES;", (1..=24).map(|hour| format!("2024;06;13;{hour};{hour}.5;")));
    reads(unnamed, JUNE, "time_column = [1, 2, 3, 4], column = 5", &[1.5, 2.5]);
}

#[test]
fn a_day_that_ends_at_midnight_under_its_own_date_marks_ends() {
    let file = table("Date,Time,MW", (1..=24).map(|hour| format!("13.06.2024,{:02}:00,{}", hour % 24, hour % 5)));
    reads(file, JUNE, "", &[1.0, 2.0]);
}

#[test]
fn a_range_after_a_date_is_no_offset() {
    let file =
        table("period,MW", (0..24).map(|hour| format!("2024-06-13 {hour:02}:00-{:02}:00,{}", hour + 1, hour % 5)));
    reads(file, JUNE, "", &[0.0, 1.0]);
}

#[test]
fn a_date_may_stand_on_its_first_row_alone() {
    let row = |hour: usize| {
        format!("{},{hour:02}:00 - {:02}:00,{}", if hour == 0 { "13-06-2024" } else { "" }, hour + 1, hour % 5)
    };
    reads(table("Date,Block,MW", (0..24).map(row)), &from("2024-06-13T22:00", "Asia/Kolkata", 2), "", &[2.0, 3.0]);
}

#[test]
fn a_typical_year_may_take_each_month_from_another_year() {
    let file = "time,MW\n1999-01-31 22:00,1\n1999-01-31 23:00,2\n1987-02-01 00:00,3\n1987-02-01 01:00,4\n";
    reads(file, &from("2030-01-31T23:00", "America/Denver", 2), "", &[2.0, 3.0]);
}

#[test]
fn a_zone_in_a_header_or_a_note_is_used_or_asked_about() {
    let rows = "2024-06-12 22:00,1\n2024-06-12 23:00,2\n2024-06-13 00:00,3\n2024-06-13 01:00,4\n";
    reads(format!("Time zone: UTC\ntime,MW\n{rows}"), JUNE, "", &[1.0, 2.0]);
    reads(format!("time (EET),MW\n{rows}2024-06-13 02:00,5\n"), JUNE, "", &[4.0, 5.0]);
    refuses(&format!("time (EST),MW\n{rows}"), &from("2024-06-13", "America/New_York", 2), "", &["`timezone`"]);
    refuses("Date,Time,MW\n13 kesäkuuta 2024,00:00,1\n13 kesäkuuta 2024,01:00,2\n", JUNE, "", &["not a date"]);
}

#[test]
fn a_clock_in_utc_is_read_before_local_hours_even_if_it_marks_ends() {
    let rows = (1..=6).map(|hour| format!("2024-06-13,{hour},2024-06-13 {:02}:00,{hour}", hour + 4));
    let file = table("Date,Hour,UTC time at end of hour,MW", rows);
    reads(&file, &from("2024-06-13T04:00", "UTC", 2), "", &[1.0, 2.0]);
}

#[test]
fn a_day_may_lie_across_its_row() {
    let across = |cell: &dyn Fn(usize) -> String| (1..=48).map(cell).collect::<Vec<_>>().join(",");
    let header = format!("Meter,Date,{},Total", across(&|half| format!("{}:{:02}", half / 2 % 24, half % 2 * 30)));
    let day = |meter: &str| format!("{meter},13/06/2024,{},9", across(&|half| (half * 500).to_string()));
    let file = table(&format!("Values in kWh\n{header}"), [day("import"), day("export")]);
    reads(&file, JUNE, "where = { Meter = 'import' }, cumulative = false", &[1.5, 3.5]);
    refuses(&file, JUNE, "", &["`where"]);
}

#[test]
fn nem12_is_read_by_channel_on_market_time_with_its_nulls_as_gaps() {
    let day =
        |kwh: &str, quality: &str| format!("300,20240113,{}{quality},,,20240114000000,", format!("{kwh},").repeat(48));
    let channel = |suffix: &str| format!("200,4102000000,E1B1,1,{suffix},N1,77,KWH,30,");
    let records =
        [channel("E1"), day("500", "V"), "400,1,4,A,,".into(), "400,5,48,N,,".into(), channel("B1"), day("9", "A")];
    let file = table("100,NEM12,202401140000,FROM,TO", records) + "900\n";
    // Sydney's summer clock is an hour ahead of the market's.
    let sydney = |periods| from("2024-01-13T01:00", "Australia/Sydney", periods);
    reads(&file, &sydney(2), "where = { Suffix = 'E1' }", &[1.0, 1.0]);
    refuses(&file, &sydney(2), "", &["\"Suffix\""]);
    refuses(&file, &sydney(3), "where = { Suffix = 'E1' }", &["gap"]);
}

#[test]
fn a_workbook_may_begin_with_a_chart_drift_and_hold_numbers_as_text() {
    let mut workbook = Workbook::new();
    let mut chart = Chart::new(ChartType::Line);
    chart.add_series().set_values("Data!$B$2:$B$3");
    workbook.add_chartsheet().insert_chart(0, 0, &chart).unwrap();
    let sheet = workbook.add_worksheet().set_name("Data").unwrap();
    sheet.write_row(0, 0, ["time", "MW"]).unwrap();
    let format = Format::new().set_num_format("dd.mm.yy hh:mm");
    for hour in 0..2 {
        let a_second_early = 45_456.0 + f64::from(hour) / 24.0 - 1.0 / 86_400.0;
        sheet.write_with_format(1 + hour, 0, a_second_early, &format).unwrap();
    }
    sheet.write(1, 1, 1.234).unwrap().write(2, 1, "2,5").unwrap();
    reads(workbook.save_to_buffer().unwrap(), JUNE, "", &[1.234, 2.5]);
}

#[test]
fn an_encoding_is_detected_or_given() {
    let (bytes, ..) = encoding_rs::WINDOWS_1251
        .encode("Время;Нагрузка, кВт;Цена\n13.06.2024 00:00;1000;5\n13.06.2024 01:00;2000;5\n");
    reads(&bytes, JUNE, "column = 'Нагрузка'", &[1.0, 2.0]);
    reads(&bytes, JUNE, "column = 'Нагрузка', encoding = 'cp1251'", &[1.0, 2.0]);
    refuses("MW\n1\n2\n", JUNE, "encoding = 'klingon'", &["no encoding"]);
}

#[test]
fn check_and_the_report_say_what_was_understood_and_warn_of_a_wrong_scale() {
    let folder = Folder::new();
    folder.write("data.csv", "time,Use (kWh)\n2024-06-13 00:00,500\n2024-06-13 00:30,1000\n");
    folder.write("site.toml", buyer(&from("2024-06-13", "Europe/Berlin", 1), "file = 'data.csv'"));
    let said = folder.ok("check site.toml");
    for words in
        ["data.csv", "\"Use (kWh)\"", "unit kWh", "30 minutes", "Europe/Berlin", "to 2024-06-13 01:00", "total 1.5 MWh"]
    {
        assert!(said.contains(words), "{words:?} is not in: {said}");
    }
    folder.ok("optimize site.toml --out out");
    assert!(folder.read("out/report.html").contains("Use (kWh)"));

    folder.write("data.csv", "time,Use\n2024-06-13 00:00,500\n2024-06-13 00:30,1000\n");
    folder.write("site.toml", folder.read("site.toml").replace("1e6", "2"));
    assert!(folder.run("check site.toml").stderr.contains("far out of scale"));
}

/// Two hours of a file whose rows hold 1 and 2 MW.
fn reads_both(file: &str, keys: &str) {
    reads(file, JUNE, keys, &[1.0, 2.0]);
}

#[test]
fn times_are_read_however_a_program_spells_them() {
    for [first, second] in [
        ["13-JUN-24 12.00.00 AM", "13-JUN-24 01.00.00 AM"],
        ["13JUN2024:00:00:00", "13JUN2024:01:00:00"],
        ["2024年6月13日 0時00分", "2024年6月13日 1時00分"],
        ["2024-06-13 오전 12:00:00", "2024-06-13 오전 1:00:00"],
        ["Wed Jun 12 2024 18:00:00 GMT-0400 (Eastern Time)", "Wed Jun 12 2024 19:00:00 GMT-0400 (Eastern Time)"],
    ] {
        reads_both(&format!("when,MW\n{second},2\n{first},1\n"), "");
    }
    reads_both("Date,Time,MW\n2024-06-12,2300,9\n2024-06-13,0000,1\n2024-06-13,0100,2\n", "");
    reads_both(&table("start,MW", (0..4).map(|hour| format!("{},{hour}", 1_718_226_000 + 3600 * hour))), "");
    reads(
        "Date,Hour Beginning,MW\n2024-06-13,1,1\n2024-06-13,2,2\n",
        &from("2024-06-13T01:00", "UTC", 2),
        "",
        &[1.0, 2.0],
    );
}

#[test]
fn rows_whose_times_are_not_understood_are_not_placed_by_position() {
    refuses("when,MW\n2024_06_14 #0,1\n2024_06_14 #1,2\n", JUNE, "", &["is not a date"]);
    let yesterday = table("PRICES;", (1..=24).map(|hour| format!("2024;06;12;{hour};50.5;")));
    refuses(&yesterday, &from("2024-06-13", "Europe/Madrid", 24), "column = 5", &["runs from 2024-06-12"]);
}

#[test]
fn a_zone_counts_wherever_the_file_states_it() {
    let in_utc = "2024-06-12 22:00,1\n2024-06-12 23:00,2\n";
    reads_both(&format!("Time Zone,UTC\nTime,MW\n{in_utc}"), "");
    reads_both(&format!("Dates: 06/12/2024 through 06/13/2024 in UTC\nTime,Load (MW)\n{in_utc}"), "");
    reads_both("Time,Time Zone,MW\n2024-06-12 18:00,EDT,1\n2024-06-12 19:00,EDT,2\n", "");
    reads_both("Local Standard Time,MW\n2024-06-12 23:00,1\n2024-06-13 00:00,2\n", "");
    let autumn = "Time,Time Zone,MW\n2024-11-03 01:00,EDT,1\n2024-11-03 01:00,EST,2\n";
    reads(autumn, &from("2024-11-03T05:00", "UTC", 2), "", &[1.0, 2.0]);
}

#[test]
fn a_meters_multiplier_in_a_title_is_asked_about() {
    for title in ["Multiplier: 40", "Meter Constant,40", "CT Ratio: 200:5"] {
        let file = format!("{title}\nTime,kWh\n2024-06-13 00:00,25\n2024-06-13 01:00,50\n");
        refuses(&file, JUNE, "", &["multiplier", "`scale`"]);
        reads_both(&file, "scale = 40");
    }
}

#[test]
fn a_register_that_is_reset_is_asked_about_and_a_load_that_climbs_each_day_is_not() {
    let file = |name: &str, kwh: fn(usize) -> usize| {
        let row = |hour: usize| format!("2024-06-{} {:02}:00,{}", 13 + hour / 24, hour % 24, kwh(hour));
        table(&format!("time,{name} (kWh)"), (0..48).map(row))
    };
    refuses(&file("Import", |hour| if hour == 30 { 0 } else { 90_000 + hour }), JUNE, "", &["`cumulative"]);
    refuses(&file("Yield today", |hour| hour % 24), JUNE, "", &["`cumulative"]);
    reads_both(&file("Load", |hour| 1000 * (1 + hour % 24)), "");
}

#[test]
fn a_value_that_stands_for_none_is_a_gap() {
    let hours = ["2024-06-13 00:00", "2024-06-13 01:00"];
    refuses(&format!("time,MW,status\n{},1,OK\n{},0,Missing\n", hours[0], hours[1]), JUNE, "", &["gap", "`fill`"]);
    refuses(&format!("# missing value: -999\ntime,MW\n{},1\n{},-999\n", hours[0], hours[1]), JUNE, "", &["gap"]);
}

#[test]
fn days_may_stand_in_columns_in_lines_of_their_own_or_in_blocks() {
    reads_both("Time,2024-06-12,2024-06-13,2024-06-14\n00:00,9,1,9\n01:00,9,2,9\n", "step_minutes = 60");
    reads_both("Time;Power (MW)\n13/06/2024;\n01:00:00;2\n00:00:00;1\n12/06/2024;\n23:00:00;9\n", "");
    let block =
        |name: &str, first: usize| format!("{name},MW\n2024-06-13 00:00,{first}\n2024-06-13 01:00,{}\n", first + 1);
    let both_ways = block("Delivered", 1) + &block("Received", 7);
    refuses(&both_ways, JUNE, "", &["`where", "block"]);
    reads_both(&both_ways, "where = { block = 'Delivered' }");
}

#[test]
fn intervals_across_may_have_halves_of_the_day_a_repeated_hour_or_a_date_in_the_title() {
    let values = |count: usize| (1..=count).map(|mw| format!(",{mw}")).collect::<String>();
    let ends = (1..=24).map(|hour| format!(",{}:00 {} MW Usage", (hour + 11) % 12 + 1, ["AM", "PM"][hour / 12 % 2]));
    reads_both(&format!("Date{}\n2024-06-13{}\n", ends.collect::<String>(), values(24)), "");

    let hours =
        |third: &str| (1..=24).map(|hour| format!(",Hour {hour}")).collect::<String>().replacen("Hour 3", third, 1);
    let autumn = format!("Day{}\n2024-10-27{}\n", hours("Hour 3A,Hour 3B"), values(25));
    reads(autumn, &from("2024-10-27", "Europe/Berlin", 5), "", &[1.0, 2.0, 3.0, 4.0, 5.0]);
    let titled = format!("06/13/2024\nNode{}\nHUB{}\n", hours("Hour 3"), values(24));
    reads(titled, &from("2024-06-13T05:00", "UTC", 2), "", &[6.0, 7.0]);
}

#[test]
fn a_weather_file_keeps_its_places_standard_time() {
    let row = |hour: usize| format!("2024,6,13,{hour},0,?9,20,9,70,99000,0,0,250,{}", 100 * hour);
    let file = table(
        "LOCATION,Berlin,,DEU,IWEC,103840,52.47,13.4,1.0,49\nDATA PERIODS,1,1,Data,Sunday,1/1,12/31",
        (1..=24).map(row),
    );
    // The hour that ends at 01:00 in standard time begins then in summer.
    reads(file, &from("2024-06-13T01:00", "Europe/Berlin", 2), "column = 'GHI', unit = 'kW'", &[0.1, 0.2]);
}
