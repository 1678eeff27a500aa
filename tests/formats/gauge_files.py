"""Small files in every format, all of the same invented tide."""

import io
import json
import zipfile

import numpy as np
import pandas as pd

TIMES = pd.date_range("2021-03-12", periods=48, freq="h", tz="UTC", name="time").as_unit("us")
MILLIMETRES = (2000 + 1500 * np.cos(np.arange(48) * 0.5059)).round(-1).astype(int)
TIDE = pd.Series(MILLIMETRES / 1000, TIMES, name="height_m")


def rows(template, hours_east=0):
    """A line for each hour, from a template with t (the time), m, cm, mm and n (its number)."""
    times = TIMES + pd.Timedelta(hours=hours_east)
    return [
        template.format(t=t, m=mm / 1000, cm=mm // 10, mm=mm, n=n)
        for n, (t, mm) in enumerate(zip(times, MILLIMETRES, strict=True), start=1)
    ]


def text(*parts):
    return (
        "\n".join(line for part in parts for line in ([part] if isinstance(part, str) else part))
        + "\n"
    )


def plain():
    return text("time,height_m", rows("{t:%Y-%m-%dT%H:%M:%SZ},{m}"))


def bodc():
    return text(
        "Port:              P099",
        "Site:              Port Tidings",
        "Latitude:          50.50000",
        "Longitude:         -4.25000",
        "Datum information: The data refer to Admiralty Chart Datum (ACD)",
        "Parameter code:    ASLVTD02 = Surface elevation",
        "  Cycle    Date      Time      ASLVTD02     Residual  ",
        " Number yyyy mm dd hh mi ssf           f            f ",
        rows("{n:6}) {t:%Y/%m/%d %H:%M:%S}  {m:10.4f}       0.0100  "),
    )


def gesla(hours_east=0):
    return text(
        "# FORMAT VERSION 5.0",
        "# SITE NAME Port_Tidings",
        "# SITE CODE 99",
        "# LATITUDE      50.5",
        "# LONGITUDE     -4.25",
        f"# TIME ZONE HOURS {hours_east}",
        "# DATUM INFORMATION Chart Datum",
        "# NULL VALUE -99.9999",
        rows("{t:%Y/%m/%d %H:%M:%S} {m:10.4f} 1 1", hours_east),
    )


def noos(zone="GMT", hours_east=0, unit="waterlevel", location="port tidings"):
    return text(
        "#-------------",
        f"# Location    : {location}",
        "# Position    : (-4.25,50.5)",
        "# Source      : observed",
        f"# Unit        : {unit}",
        f"# Timezone    : {zone}",
        "#-------------",
        rows("{t:%Y%m%d%H%M}   {m:.4f}", hours_east),
    )


def dia(parameter="WATHTE"):
    values = rows("{cm}/0:")
    return text(
        "[IDT;*DIF*;A;CENT;20210401]",
        "[W3H]",
        f"PAR;{parameter};Waterhoogte;J",
        "EHD;I;cm",
        "HDH;NAP;Peil",
        "LOC;TIDINGS;Port Tidings;P;RD;12068700;48747000",
        "TYP;TE",
        "[RKS]",
        "TYD;20210312;0100;20210314;0000;60;min",
        "[WRD]",
        ["".join(values[start : start + 20]) for start in range(0, 48, 20)],
    )


def dia_turns():
    return text(
        "[IDT;*DIF*;A;;20210401]",
        "[W3H]",
        "MUX;GETETM2;Getijextremen",
        "LOC;TIDINGS;Port Tidings;P;RD;12068700;48747000",
        "TYP;TN",
        "[MUX]",
        "MXP;1;GETETCDE;Code;J",
        "MXE;1;T;DIMSLS",
        "MXP;2;WATHTE;Waterhoogte;J",
        "MXE;2;I;cm",
        "MXH;2;NAP;Peil",
        "[RKS]",
        "TYD;20210312;0130;20210312;2000",
        "[WRD]",
        "20210312;0130;1/0;120:",
        "20210312;0700;3/0;-60:",
        "20210312;0815;4/0;-45:",
        "20210312;0930;5/25;-55:",
        "20210312;1400;1/0;125:",
        "20210312;2000;2/0;-70:",
    )


def _half_days(prefix, millimetres):
    return [
        f"{prefix}2021 3{12 + half // 2}{half % 2 + 1}" + "".join(f"{mm:5}" for mm in heights)
        for half, heights in enumerate(millimetres.reshape(4, 12))
    ]


def uhslc_yearly(tenths_east=0, offset=0):
    place = f"099B {'Port Tidings':18} {'Nowhere':19}"
    header = f"{place} 2021 50300N 004150W {tenths_east:04} 1 {offset:05}R MM"
    return text(header, _half_days("099B Port  ", MILLIMETRES - offset))


def uhslc_monthly():
    header = "099Tidings    LAT=50 30.0N LONG=004 15.0W TMZONE=GMT    REF=00000 60 MAR 21 M 31"
    return text(header, _half_days("099TidiRAD ", MILLIMETRES), "9" * 80)


def uhslc_csv():
    return text(rows("{t.year},{t.month},{t.day},{t.hour},{mm}"))


def erddap():
    lines = rows("{mm},{t:%Y-%m-%dT%H:%M:%SZ},50.5,355.75,Port Tidings,99,2018-12-31T22:59:59Z")
    lines[2] = lines[2].replace("02:00:00", "01:59:59")
    names = "sea_level,time,latitude,longitude,station_name,uhslc_id,last_rq_date"
    return text(names, "millimeters,UTC,degrees_north,degrees_east,,,UTC", lines)


def meds(zone="UTC", hours_east=0, stamp="%Y/%m/%d %H:%M"):
    return text(
        "Station_Name,Port Tidings, BC",
        "Station_Number,99",
        "Latitude_Decimal_Degrees,50.5",
        "Longitude_Decimal_Degrees,4.25",
        "Datum,CD",
        f"Time_zone,{zone}",
        "SLEV=Observed Water Level",
        "Obs_date,SLEV",
        rows(f"{{t:{stamp}}},{{m}},", hours_east),
    )


def bom():
    names = " Date & UTC Time,Sea Level,Barometric Pressure,Residuals,"
    names += "Wind Direction,Wind Gust,Wind Speed"
    return text(
        f"{names},Port Tidings", rows("{t:%d-%b-%Y %H:%M},{m:6.3f}, 1011.5,-0.100, 200,  9.0,  4.5")
    )


def noaa_web():
    lines = rows("{t:%Y/%m/%d,%H:%M},0.5,9.1,{m}")[:40] + rows("{t:%Y/%m/%d,%H:%M},0.5,{m},-")[40:]
    return text("Date,Time (GMT),Predicted (m),Preliminary (m),Verified (m)", lines)


def noaa_api_csv():
    names = "Date Time, Water Level, Sigma, O or I (for verified), F, R, L, Quality "
    return text(names, rows("{t:%Y-%m-%d %H:%M},{m},0.010,0,0,0,0,v"))


def noaa_listing():
    lines = rows("9999999 {t:%Y/%m/%d %H:%M} {m:7.3f}   0.010 0 0")
    lines[3] = lines[3].replace("0.010 ", "")
    above = ["Data are in Meters above MLLW", "Times are on UTC (GMT)"]
    return text(above, "Station Date       Time      WL    Sigma I L", lines)


def noaa_json():
    data = [
        {"t": f"{t:%Y-%m-%d %H:%M}", "v": str(m), "s": "0.01", "f": "0,0,0,0", "q": "v"}
        for t, m in TIDE.items()
    ]
    metadata = {"id": "9999999", "name": "Port Tidings", "lat": "50.5", "lon": "-4.25"}
    return json.dumps({"metadata": metadata, "data": data})


def logger():
    names = (
        '"#","Date Time, GMT-10:00","Abs Pres, kPa (LGR S/N: 1)","Water Level, meters (LGR S/N: 1)"'
    )
    return text('"Plot Title: pier"', names, rows("{n},{t:%m/%d/%y %I:%M:%S %p},111.5,{m}", -10))


def parquet():
    return TIDE.to_frame().to_parquet()


def workbook(sheets=None):
    import openpyxl

    plain_sheet = [
        ["Time (UTC)", "Height (m)"],
        *([t.tz_localize(None), m] for t, m in TIDE.items()),
    ]
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, cells in (sheets or {"Data": plain_sheet}).items():
        sheet = book.create_sheet(title)
        for row in cells:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def zipped(members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def write_netcdf(path, variables, attributes=None, format="NETCDF4", unlimited=None):
    """Write {name: (dimensions, values, attributes)}, with the values stored as they are."""
    import netCDF4

    with netCDF4.Dataset(path, "w", format=format) as dataset:
        dataset.setncatts(attributes or {})
        for name, (dimensions, values, said) in variables.items():
            values, said = np.asarray(values), dict(said)
            for dimension, size in zip(dimensions, values.shape, strict=True):
                if dimension not in dataset.dimensions:
                    dataset.createDimension(dimension, None if dimension == unlimited else size)
            kind = str if values.dtype.kind == "U" else values.dtype
            variable = dataset.createVariable(
                name, kind, dimensions, fill_value=said.pop("_FillValue", None)
            )
            variable[...] = values.astype(object) if kind is str else values
            variable.setncatts(said)
    return path


def cf_series(**level):
    return {
        "time": (["time"], np.arange(48.0), {"units": "hours since 2021-03-12"}),
        "level": (["time"], TIDE.to_numpy(), {"units": "m", **level}),
    }
